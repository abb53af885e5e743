import { expectSame } from '../support/checks';
import { type Actions, onlyIf } from '../support/dice';
import type { Board, Boards } from './world';

async function flushFinally(world: Boards): Promise<void> {
  world.say('flush');
  await world.uow.flushChanges();
  for (const card of world.cardsThatAre('removed')) card.status = card.id === undefined ? 'abandoned' : 'deleted';
  for (const card of world.cardsThatAre('deleting')) card.status = 'deleted';
}

/** A board takes its members with it, and may take the cards that were removed from it. */
function dropBoard(world: Boards, board: Board): void {
  world.state.boards = world.state.boards.filter((other) => other !== board);
  for (const card of world.state.cards) {
    const goes = card.boardId === board.id || card.status === 'removed';
    if (goes) Object.assign(card, { status: 'abandoned', boardId: null });
  }
}

/** Adding and deleting the owners, and the queries and flushes that come between edits. */
export const boardActions: Actions<Boards> = {
  addBoard: {
    weight: 1,
    run(world) {
      onlyIf(world.state.boards.length < 4);
      const id = `n${world.fresh()}`;
      const entity = world.schema.Board.make({ id, cards: [], people: [] });
      world.say(`uow.add board ${id}`);
      world.uow.add(world.schema.Boards, entity);
      world.state.boards.push({ id, entity, people: [], isStored: false });
    },
  },
  deleteBoard: {
    weight: 1,
    async run(world, dice) {
      onlyIf(world.state.boards.length > 2 && world.variant.includes('hardDeletion'));
      onlyIf(world.cardsThatAre('reassigned').length === 0);
      const board = dice.pick(world.state.boards, ({ isStored }) => isStored);
      world.say(`boards.delete board ${board.id}`);
      await world.boards.delete(board.entity);
      dropBoard(world, board);
    },
  },
  purgeBoard: {
    weight: 1,
    async run(world, dice) {
      onlyIf(world.state.boards.length > 2 && world.variant.includes('softDeletion'));
      const board = dice.pick(world.state.boards, ({ isStored }) => isStored);
      await flushFinally(world);
      world.say(`purge the marked cards, and then board ${board.id}`);
      // The marked cards are not loaded, so they would keep the board's row from going.
      await world.db
        .sequenceOf(world.schema.Cards)
        .onlyDeleted()
        .purgeIf((card) => card.id.gt(0));
      await world.boards.purge(board.entity);
      dropBoard(world, board);
      const left = await world.boards.withDeleted().count(({ id }) => id.eq(board.id));
      expectSame('the rows of a purged board', left, 0);
    },
  },
  loadBoards: {
    weight: 3,
    async run(world) {
      world.say('load the boards with their collections');
      await world.load();
    },
  },
  queryCards: {
    weight: 3,
    async run(world) {
      world.say('query the cards');
      await world.checkCards();
    },
  },
  countBoardsWithCards: {
    weight: 2,
    async run(world) {
      world.say('count the boards that have cards');
      const expected = world.state.boards.filter(({ id }) => world.state.cards.some((card) => card.boardId === id));
      expectSame('the count', await world.boards.count(({ cards }) => cards.any()), expected.length);
    },
  },
  flush: { weight: 2, run: flushFinally },
};
