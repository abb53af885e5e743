import type { Actions, Dice } from '../support/dice';
import { type Bin, isLoose, isPlaced, SHELVES, type Storeroom } from './world';

function push(world: Storeroom, bin: Bin, dice: Dice): void {
  bin.shelfId = dice.pick(SHELVES);
  world.say(`push bin ${bin.id} with code ${bin.code} to shelf ${bin.shelfId}`);
  world.shelves.get(bin.shelfId).bins.push(bin.entity);
}

function pushNew(world: Storeroom, code: number, dice: Dice): void {
  const values = { id: world.fresh(), code, weight: 0 };
  const bin = { ...values, shelfId: null, entity: world.schema.Bin.make(values) };
  world.state.bins.push(bin);
  push(world, bin, dice);
}

/** Returns the code of a bin that has left its shelf. The bin has to go before another can take that. */
function freeCode(world: Storeroom, dice: Dice): number {
  const giver = dice.pick(world.state.bins, isLoose);
  world.state.bins = world.state.bins.filter((bin) => bin !== giver);
  return giver.code;
}

/** Edits of an owned collection whose members have a unique column. */
export const binActions: Actions<Storeroom> = {
  pushNewBin: { weight: 2, run: (world, dice) => pushNew(world, world.fresh(), dice) },
  removeBin: {
    weight: 4,
    run(world, dice) {
      const bin = dice.pick(world.state.bins, isPlaced);
      const { bins } = world.shelves.get(bin.shelfId);
      world.say(`remove bin ${bin.id} from shelf ${bin.shelfId}`);
      bins.splice(bins.indexOf(bin.entity), 1);
      world.markRemoved(bin);
    },
  },
  pushRemovedBin: { weight: 2, run: (world, dice) => push(world, dice.pick(world.state.bins, isLoose), dice) },
  passCodeToNewBin: { weight: 3, run: (world, dice) => pushNew(world, freeCode(world, dice), dice) },
  passCode: {
    weight: 2,
    run(world, dice) {
      const taker = dice.pick(world.state.bins, isPlaced);
      taker.code = freeCode(world, dice);
      world.say(`bin ${taker.id}.code = ${taker.code}`);
      taker.entity.code = taker.code;
    },
  },
  assignWeight: {
    weight: 2,
    run(world, dice) {
      const bin = dice.pick(world.state.bins);
      bin.weight = world.fresh();
      world.say(`bin ${bin.id}.weight = ${bin.weight}`);
      bin.entity.weight = bin.weight;
    },
  },
};
