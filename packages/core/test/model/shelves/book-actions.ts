import { errorOf, expectThat, isRefusal } from '../support/checks';
import type { Actions } from '../support/dice';
import { query } from './queries';
import { type Child, SHELVES, type Storeroom } from './world';

function takeOut(world: Storeroom, book: Child): void {
  const { books } = world.shelves.get(book.shelfId);
  books.splice(books.indexOf(book.entity), 1);
}

/** Edits of a collection that does not own its members, whose foreign key cannot be NULL. */
export const bookActions: Actions<Storeroom> = {
  moveBookAcrossQuery: {
    weight: 3,
    async run(world, dice) {
      const book = dice.pick(world.state.books);
      world.say(`remove book ${book.id} from shelf ${book.shelfId}`);
      takeOut(world, book);
      await query(world, dice);
      book.shelfId = dice.pick(SHELVES);
      world.say(`push book ${book.id} to shelf ${book.shelfId}`);
      world.shelves.get(book.shelfId).books.push(book.entity);
    },
  },
  abandonBook: {
    weight: 1,
    async run(world, dice) {
      const book = dice.pick(world.state.books);
      world.say(`query the books, and in a savepoint remove book ${book.id} from shelf ${book.shelfId}`);
      // If a move of the book were still pending, its removal would count as the parent's and be refused only later.
      await world.checkBooks();
      const savepoint = world.db.unitOfWork(async () => {
        takeOut(world, book);
        if (dice.flip()) await query(world, dice);
      });
      const error = await errorOf(savepoint);
      if (error && !isRefusal(error)) throw error;
      expectThat(error !== undefined, 'a book that is left without a shelf is refused');
    },
  },
  queryBooks: {
    weight: 1,
    async run(world) {
      world.say('query the books');
      await world.checkBooks();
    },
  },
};
