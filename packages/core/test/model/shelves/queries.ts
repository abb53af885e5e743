import type { Actions, Dice } from '../support/dice';
import type { Storeroom } from './world';

const QUERIES = {
  'query the signs': (world: Storeroom) => world.checkSigns(),
  'query the bins': (world: Storeroom) => world.checkBins(),
  'load the shelves with their children, as plain objects and as entities': async (world: Storeroom) => {
    await world.checkPlainShelves();
    await world.load();
  },
};

/** Runs a query whose result is certain even while a book has no shelf. */
export async function query(world: Storeroom, dice: Dice): Promise<void> {
  const [title, run] = dice.pick(Object.entries(QUERIES));
  world.say(title);
  await run(world);
}

export const queries: Actions<Storeroom> = {
  queryShelves: { weight: 6, run: query },
  flush: {
    weight: 1,
    async run(world) {
      world.say('flush');
      await world.uow.flushChanges();
      world.dropRemoved(0);
    },
  },
};
