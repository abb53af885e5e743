import { expectSame, expectThat } from '../support/checks';
import { type Actions, onlyIf } from '../support/dice';
import { isOn } from '../support/settings';
import type { Stock } from './world';

/** What changes no row: queries, reads of properties, and flushes. */
export const reads: Actions<Stock> = {
  find: {
    weight: 5,
    async run(world, dice) {
      const item = dice.pick(world.existing);
      world.say(`find item ${item.id}`);
      await world.find(item);
    },
  },
  list: {
    weight: 3,
    async run(world) {
      world.say('list the items');
      const found = await world.items.toList();
      const expected = world.existing.filter(({ isDeleted }) => !isDeleted);
      expectSame(
        'the items',
        found.map(({ id }) => id),
        expected.map(({ id }) => id),
      );
      expected.forEach((item, at) => world.receive(item, found[at]));
    },
  },
  countByQuantity: {
    weight: 2,
    async run(world, dice) {
      const least = dice.below(3);
      world.say(`count the items with a quantity above ${least}`);
      const expected = world.existing.filter(({ isDeleted, quantity }) => !isDeleted && quantity > least);
      expectSame('the count', await world.items.count(({ quantity }) => quantity.gt(least)), expected.length);
    },
  },
  queryReceipts: {
    weight: 1,
    async run(world) {
      onlyIf(world.lifecycle === 'hooked');
      world.say('query the receipts');
      await world.checkReceipts();
    },
  },
  readSecret: {
    weight: 2,
    run(world, dice) {
      const item = dice.pick(world.held);
      world.say(`read item ${item.id}.secret`);
      expectSame('the secret', item.entity.secret, { pin: item.pin });
    },
  },
  copyAsJson: {
    weight: 1,
    run(world, dice) {
      onlyIf(world.kind === 'proxies');
      const item = dice.pick(world.held, ({ isUnsettled }) => !isUnsettled);
      world.say(`copy item ${item.id}`);
      const copy = item.entity.copy();
      world.expectValues('the copy of item', copy, item);
      expectThat(!JSON.stringify(copy).includes('hush'), 'the JSON of a copy has no hidden column');
    },
  },
  flush: {
    weight: 2,
    async run(world) {
      world.say('flush');
      await world.uow.flushChanges();
      world.settle();
    },
  },
  clear: {
    weight: 1,
    async run(world) {
      onlyIf(world.depth === 1 || isOn('clearInSavepoint'));
      world.say('clear the unit');
      await world.uow.clear();
      world.noteCleared();
    },
  },
};
