import { UsageError } from 'sluice-orm';
import { errorOf, expectThat } from '../support/checks';
import type { Actions } from '../support/dice';
import { blankItem, propertiesOf, type Stock } from './world';

/** Writes that name a row by its key, while the unit may already have an object for it. */
export const keyedWrites: Actions<Stock> = {
  upsert: {
    weight: 2,
    async run(world, dice) {
      const item = dice.pick(world.state.items);
      Object.assign(item, blankItem(item.id, world.fresh()), { isTouched: true, isUnsettled: false });
      item.writesWithoutHooks++;
      world.say(`upsert item ${item.id} with quantity ${item.quantity}`);
      const given = world.schema.Item.make(propertiesOf(item));
      world.receive(item, await world.items.upsert(given));
      if (given !== item.entity) item.twin = given;
    },
  },
  updateByKey: {
    weight: 2,
    async run(world, dice) {
      const item = dice.pick(world.existing, ({ isDeleted, isUnsettled }) => !isDeleted && !isUnsettled);
      world.say(`update item ${item.id} through a new object`);
      const quantity = world.fresh();
      const values: Record<string, unknown> = { ...propertiesOf(item), quantity };
      if (world.lifecycle !== 'unversioned') {
        const sameRow = world.items.filter(({ id }) => id.eq(item.id));
        [values.version] = await sameRow.mapColumns(({ version }) => version);
      }
      const given = world.schema.Item.make(values);
      await world.items.update(given);
      Object.assign(item, { quantity, isTouched: true, kept: undefined });
      if (item.entity) item.twin = given;
      await world.find(item);
    },
  },
  assignToTwin: {
    weight: 2,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ twin, isDeleted }) => twin && !isDeleted);
      world.say(`flush, assign the quantity of the other object for item ${item.id}, and flush`);
      await world.uow.flushChanges();
      world.expectValues('the other object for item', item.twin, item);
      Object.assign(item, { quantity: world.fresh(), isTouched: true });
      item.twin.quantity = item.quantity;
      await world.uow.flushChanges();
    },
  },
  updateWithoutEntities: {
    weight: 1,
    async run(world, dice) {
      const item = dice.pick(world.existing, ({ isDeleted }) => !isDeleted);
      // An entity that is first loaded after such a write would keep its values if the savepoint fails.
      if (world.depth > 1) await world.find(item);
      Object.assign(item, { quantity: item.quantity + 1, isTouched: true });
      item.writesWithoutHooks++;
      world.say(`add 1 to the quantity of item ${item.id} without entities, and find it`);
      const sameRow = world.items.filter(({ id }) => id.eq(item.id));
      await sameRow.updateColumns(({ quantity }) => ({ quantity: quantity.plus(1) }));
      await world.find(item);
    },
  },
};

export const writesOutsideUnits: Actions<Stock> = {
  upsertTwiceAtOnce: {
    weight: 1,
    async run(world, dice) {
      const item = dice.pick(world.existing, ({ isDeleted }) => !isDeleted);
      world.say(`upsert one entity twice at once, adding 1 to the quantity of item ${item.id}`);
      const given = world.schema.Item.make(propertiesOf({ ...item, quantity: 1 }));
      const options = { update: (stored, excluded) => ({ quantity: stored.quantity.plus(excluded.quantity) }) };
      const errors = await Promise.all([1, 2].map(() => errorOf(world.items.upsert(given, options))));
      expectThat(
        errors.every((error) => error === undefined || error instanceof UsageError),
        'an upsert of an entity that is being stored is done or refused',
      );
      Object.assign(item, { quantity: item.quantity + 1, isTouched: true });
      item.writesWithoutHooks++;
      world.forget(item);
    },
  },
};
