import { errorOf, expectThat, isRefusal } from '../support/checks';
import type { Actions, Dice } from '../support/dice';
import type { Board, Boards, Card } from './world';

function remove(world: Boards, card: Card, dice: Dice): void {
  const board = world.boardOf(card).entity;
  world.say(`remove card ${card.title} from board ${card.boardId}`);
  if (dice.flip()) board.cards = board.cards.filter((member) => member !== card.entity);
  else board.cards.splice(board.cards.indexOf(card.entity), 1);
  Object.assign(card, { status: 'removed', boardId: null, removedAtDepth: world.depth, isEdited: true });
}

function push(world: Boards, card: Card, board: Board): void {
  world.say(`push card ${card.title} to board ${board.id}`);
  board.entity.cards.push(card.entity);
  Object.assign(card, { status: 'member', boardId: board.id, isEdited: true });
}

function assignPoints(world: Boards, card: Card): void {
  Object.assign(card, { points: world.fresh(), isEdited: true });
  world.say(`card ${card.title}.points = ${card.points}`);
  card.entity.points = card.points;
}

function assignBoard(world: Boards, card: Card, dice: Dice): void {
  // Assigning the board that the card already names would be no change.
  const named = world.hasPlainKey ? card.entity.boardId : card.entity.board.id;
  const board = dice.pick(world.state.boards, ({ id }) => id !== named.toLowerCase());
  world.say(`assign board ${board.id} to card ${card.title}`);
  if (world.hasPlainKey) card.entity.boardId = board.id;
  else card.entity.board = board.entity;
  Object.assign(card, { status: 'reassigned', boardId: board.id, isEdited: true });
}

/** Edits of an owned collection and of its members. */
export const cardActions: Actions<Boards> = {
  pushNewCard: {
    weight: 4,
    run(world, dice) {
      const board = dice.pick(world.state.boards);
      const values = { title: world.fresh(), points: 0 };
      const entity = world.schema.Card.make({ ...values, note: 'kept' });
      const card: Card = { ...values, entity, status: 'member', boardId: board.id };
      world.state.cards.push(card);
      push(world, card, board);
    },
  },
  assignPoints: {
    weight: 3,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member', 'removed', 'reassigned'), ({ id }) => id !== undefined);
      assignPoints(world, card);
    },
  },
  assignPointsToNewCard: {
    weight: 1,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'), ({ id }) => id === undefined);
      assignPoints(world, card);
    },
  },
  removeCard: {
    weight: 4,
    run(world, dice) {
      remove(world, dice.pick(world.cardsThatAre('member')), dice);
    },
  },
  moveCard: {
    weight: 3,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'));
      const board = dice.pick(world.state.boards);
      remove(world, card, dice);
      push(world, card, board);
    },
  },
  moveCardAcrossSavepoint: {
    weight: 1,
    async run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'));
      const board = dice.pick(world.state.boards);
      remove(world, card, dice);
      world.say('run an empty savepoint');
      await world.db.unitOfWork(() => undefined);
      push(world, card, board);
    },
  },
  pushRemovedCard: {
    weight: 4,
    run(world, dice) {
      push(world, dice.pick(world.cardsThatAre('removed')), dice.pick(world.state.boards));
    },
  },
  reassignCard: {
    weight: 2,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'), ({ isEdited }) => !isEdited);
      assignBoard(world, card, dice);
    },
  },
  reassignRemovedCard: {
    weight: 2,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('removed'), ({ id }) => id !== undefined);
      assignBoard(world, card, dice);
    },
  },
  replaceCardByKey: {
    weight: 2,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'), ({ isEdited }) => !isEdited);
      Object.assign(card, { status: 'replaced', points: world.fresh() });
      world.say(`replace card ${card.title} by a new entity with its key and ${card.points} points`);
      const { cards } = world.boardOf(card).entity;
      const { id, title, points } = card;
      cards[cards.indexOf(card.entity)] = world.schema.Card.make({ id, title, points });
    },
  },
  deleteCard: {
    weight: 1,
    run(world, dice) {
      const card = dice.pick(world.cardsThatAre('member'), ({ id }) => id !== undefined);
      world.say(`uow.delete card ${card.title}`);
      world.uow.delete(card.entity);
      Object.assign(card, { status: 'deleting', boardId: null });
    },
  },
  pushDeletedCard: {
    weight: 2,
    async run(world, dice) {
      const card = dice.pick(world.cardsThatAre('deleted'));
      const board = dice.pick(world.state.boards);
      world.say(`in a savepoint, push the deleted card ${card.title} to board ${board.id}`);
      const error = await errorOf(world.db.unitOfWork(() => board.entity.cards.push(card.entity)));
      expectThat(isRefusal(error), 'a deleted entity is refused as a member');
    },
  },
};
