import type { Actions } from '../support/dice';
import { type Child, isLoose, isPlaced, SHELVES, type Storeroom } from './world';

function signOf(world: Storeroom, shelfId: number): Child | undefined {
  return world.state.signs.find((sign) => sign.shelfId === shelfId);
}

function assign(world: Storeroom, shelfId: number, sign: Child | undefined): void {
  world.say(`shelf ${shelfId}.sign = ${sign?.id ?? null}`);
  world.shelves.get(shelfId).sign = sign?.entity ?? null;
  if (sign) Object.assign(sign, { shelfId, isMoved: true });
}

/** A sign that takes a shelf may take the unique key of one that has left it, which is then deleted early. */
function dropLooseSigns(world: Storeroom): void {
  world.state.signs = world.state.signs.filter(isPlaced);
}

function replace(world: Storeroom, shelfId: number, sign: Child): void {
  const earlier = signOf(world, shelfId);
  if (earlier) world.markRemoved(earlier);
  assign(world, shelfId, sign);
  dropLooseSigns(world);
}

function remove(world: Storeroom, sign: Child): void {
  assign(world, sign.shelfId, undefined);
  world.markRemoved(sign);
  // Its row may still name an earlier shelf, which another sign is taking.
  if (sign.isMoved) dropLooseSigns(world);
}

/** Edits of an owned `hasOne`. */
export const signActions: Actions<Storeroom> = {
  assignNewSign: {
    weight: 3,
    run(world, dice) {
      const id = world.fresh();
      const sign = { id, shelfId: null, entity: world.schema.Sign.make({ id }) };
      world.state.signs.push(sign);
      replace(world, dice.pick(SHELVES), sign);
    },
  },
  removeSign: {
    weight: 2,
    run: (world, dice) => remove(world, dice.pick(world.state.signs, isPlaced)),
  },
  assignRemovedSign: {
    weight: 3,
    run(world, dice) {
      const sign = dice.pick(world.state.signs, isLoose);
      replace(world, dice.pick(SHELVES), sign);
    },
  },
  swapSigns: {
    weight: 2,
    run(world, dice) {
      const first = dice.pick(SHELVES);
      const second = dice.pick(SHELVES, (id) => id !== first);
      const [ofFirst, ofSecond] = [signOf(world, first), signOf(world, second)];
      assign(world, first, ofSecond);
      assign(world, second, ofFirst);
      dropLooseSigns(world);
    },
  },
};
