import { SluiceError } from 'sluice-orm';
import { errorOf, expectThat } from '../support/checks';
import type { Actions } from '../support/dice';
import { blankItem, propertiesOf, type Stock } from './world';

/** Adding, changing and deleting through the unit's own objects. A soft-deleted entity is changed like any other. */
export const edits: Actions<Stock> = {
  add: {
    weight: 3,
    async run(world, dice) {
      const item = dice.pick(world.state.items, ({ exists }) => !exists);
      const isAtOnce = dice.flip();
      Object.assign(item, blankItem(item.id, world.fresh()), { isTouched: true, isUnsettled: !isAtOnce });
      item.entity = world.schema.Item.make(propertiesOf(item));
      if (world.lifecycle === 'hooked') world.state.receipts.push({ itemId: item.id }, { itemId: item.id });
      world.say(`${isAtOnce ? 'items' : 'uow'}.add item ${item.id} with quantity ${item.quantity}`);
      if (isAtOnce) await world.items.add(item.entity);
      else world.uow.add(world.schema.Items, item.entity);
    },
  },
  assign: {
    weight: 6,
    run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted }) => !isDeleted);
      Object.assign(item, { quantity: dice.below(3), isTouched: true });
      world.say(`item ${item.id}.quantity = ${item.quantity}`);
      item.entity.quantity = item.quantity;
    },
  },
  assignToDeleted: {
    weight: 2,
    run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted }) => isDeleted);
      Object.assign(item, { quantity: world.fresh(), isTouched: true });
      world.say(`deleted item ${item.id}.quantity = ${item.quantity}`);
      item.entity.quantity = item.quantity;
    },
  },
  pushLabel: {
    weight: 3,
    run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted }) => !isDeleted);
      const label = world.fresh();
      Object.assign(item, { labels: [...item.labels, label], isTouched: true });
      world.say(`item ${item.id}.labels.push(${label})`);
      item.entity.labels.push(label);
    },
  },
  editSecret: {
    weight: 1,
    run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted }) => !isDeleted);
      Object.assign(item, { pin: world.fresh(), isTouched: true });
      world.say(`item ${item.id}.secret.pin = ${item.pin}`);
      item.entity.secret.pin = item.pin;
    },
  },
  softDelete: {
    weight: 3,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted, isUnsettled }) => !isDeleted && !isUnsettled);
      const isAtOnce = dice.flip();
      Object.assign(item, { isDeleted: true, isTouched: true, isUnsettled: !isAtOnce });
      if (world.lifecycle === 'hooked') item.deletions++;
      world.say(`${isAtOnce ? 'items' : 'uow'}.delete item ${item.id}`);
      if (isAtOnce) await world.items.delete(item.entity);
      else world.uow.delete(item.entity);
    },
  },
  restore: {
    weight: 3,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted, isUnsettled }) => isDeleted && !isUnsettled);
      Object.assign(item, { isDeleted: false, isTouched: true });
      world.say(`restore item ${item.id}`);
      await world.items.restore(item.entity);
    },
  },
  deleteAndRestore: {
    weight: 1,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ isDeleted }) => !isDeleted);
      world.say(`flush, and then delete and restore item ${item.id}`);
      await world.uow.flushChanges();
      await world.items.delete(item.entity);
      await world.items.restore(item.entity);
      item.isTouched = true;
      if (world.lifecycle === 'hooked') item.deletions++;
    },
  },
  purge: {
    weight: 1,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ isUnsettled }) => !isUnsettled);
      world.say(`purge item ${item.id}`);
      await world.items.purge(item.entity);
      Object.assign(item, { exists: false, committedVersion: undefined });
      world.forget(item);
    },
  },
  assignToPurged: {
    weight: 1,
    async run(world, dice) {
      const { id, entity } = dice.pick(world.held, ({ isUnsettled }) => !isUnsettled);
      world.say(`in a savepoint, purge item ${id} and then assign its quantity`);
      const savepoint = world.db.unitOfWork(async () => {
        await world.items.purge(entity);
        entity.quantity += 1;
      });
      expectThat((await errorOf(savepoint)) instanceof SluiceError, 'an edit of a purged entity fails its unit');
    },
  },
};
