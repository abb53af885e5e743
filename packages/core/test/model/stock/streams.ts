import { expectSame } from '../support/checks';
import { type Actions, onlyIf } from '../support/dice';
import type { Item, Stock } from './world';

/** Streams the items, and calls `visit` with each entity. */
async function streamItems(world: Stock, visit: (entity: any, item: Item) => void): Promise<void> {
  const expected = world.existing.filter(({ isDeleted }) => !isDeleted);
  const keys: number[] = [];
  for await (const entity of world.items.stream()) {
    keys.push(entity.id);
    const item = expected.find(({ id }) => id === entity.id);
    if (item) visit(entity, item);
  }
  const expectedKeys = expected.map(({ id }) => id);
  expectSame('the streamed items', keys, expectedKeys);
}

/** Streams inside a unit, which does not keep their entities but still writes their changes. */
export const streams: Actions<Stock> = {
  stream: {
    weight: 1,
    async run(world) {
      // A stream does not refresh an entity that was loaded after `clear` in a savepoint that has failed.
      onlyIf(!world.wasCleared);
      world.say('stream the items');
      await streamItems(world, (entity, item) => world.expectValues('the streamed item', entity, item));
    },
  },
  editStreamed: {
    weight: 1,
    async run(world, dice) {
      onlyIf(!world.wasCleared);
      const edited = dice.pick(world.existing, ({ isDeleted }) => !isDeleted);
      const label = world.fresh();
      world.say(`stream the items, and push ${label} to the labels of item ${edited.id}`);
      await streamItems(world, (entity, item) => {
        if (item !== edited) return;
        // A unit watches a streamed class instance only once it is attached.
        if (world.kind === 'classes') world.uow.attach(entity);
        entity.labels.push(label);
      });
      Object.assign(edited, { labels: [...edited.labels, label], isTouched: true, kept: undefined });
      if (!edited.entity) return;
      // The stream may have given another object than the unit's, which then follows once the row is written.
      world.say('flush');
      await world.uow.flushChanges();
    },
  },
};
