import { type Actions, onlyIf } from '../support/dice';
import { type Board, type Boards, PEOPLE } from './world';

function seat(board: Board, person: number): void {
  board.people = [...new Set([...board.people, person])];
}

/** Edits of a many-to-many collection. */
export const peopleActions: Actions<Boards> = {
  link: {
    weight: 2,
    async run(world, dice) {
      const board = dice.pick(world.state.boards);
      const id = dice.pick(PEOPLE, (person) => !board.people.includes(person));
      const isLoaded = dice.flip();
      world.say(`push ${isLoaded ? 'the loaded' : 'a reference to'} person ${id} to board ${board.id}`);
      const person = isLoaded ? await world.people.findById(id) : world.people.reference(id);
      board.entity.people.push(person);
      seat(board, id);
    },
  },
  linkAgain: {
    weight: 1,
    run(world, dice) {
      const board = dice.pick(world.state.boards);
      const id = dice.pick(board.people);
      world.say(`push another reference to person ${id} to board ${board.id}`);
      board.entity.people.push(world.people.reference(id));
    },
  },
  unlink: {
    weight: 2,
    run(world, dice) {
      const board = dice.pick(world.state.boards, ({ people }) => people.length > 0);
      const id = dice.pick(board.people);
      world.say(`remove person ${id} from board ${board.id}`);
      board.entity.people = board.entity.people.filter((person) => person.id !== id);
      board.people = board.people.filter((person) => person !== id);
    },
  },
  querySeats: {
    weight: 1,
    async run(world) {
      world.say('query the join rows');
      await world.checkSeats();
    },
  },
};

/** What other programs do to the rows between two units. */
export const actionsOutsideUnits: Actions<Boards> = {
  assignUnloadedPeople: {
    weight: 1,
    async run(world, dice) {
      const board = dice.pick(world.state.boards);
      const id = dice.pick(PEOPLE);
      world.say(`in a unit, assign [person ${id}] to the unloaded people of board ${board.id}`);
      await world.db.unitOfWork(async () => {
        const entity = await world.boards.findById(board.id);
        entity.people = [world.people.reference(id)];
      });
      seat(board, id);
      world.forgetEntities();
    },
  },
  capitalizeForeignKeys: {
    weight: 1,
    async run(world) {
      // MySQL's collation lets a foreign key differ in case from the key that it names.
      onlyIf(world.db.dialect === 'mysql');
      world.say('write the foreign keys of the cards in capitals');
      await world.db.knex.raw('update card set board_id = upper(board_id)');
      world.forgetEntities();
    },
  },
};
