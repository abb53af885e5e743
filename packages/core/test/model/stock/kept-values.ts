import { expectSame } from '../support/checks';
import type { Actions } from '../support/dice';
import { dateAt, type Item, type Stock } from './world';

const isLive = ({ isDeleted }: Item) => !isDeleted;

function keep(world: Stock, item: Item): void {
  world.say(`keep the labels and the date of item ${item.id} in variables`);
  item.kept = { labels: item.entity.labels, checkedAt: item.entity.checkedAt };
}

function setDate(world: Stock, item: Item): void {
  Object.assign(item, { seconds: world.fresh(), isTouched: true });
  world.say(`set the kept date of item ${item.id} to ${item.seconds} s`);
  item.kept.checkedAt.setTime(dateAt(item.seconds).getTime());
}

async function findByDate(world: Stock, seconds: number): Promise<void> {
  world.say(`query the items that were checked at ${seconds} s`);
  const keys = await world.items.filter(({ checkedAt }) => checkedAt.eq(dateAt(seconds))).mapColumns(({ id }) => id);
  const expected = world.existing.filter((item) => isLive(item) && item.seconds === seconds).map(({ id }) => id);
  expectSame('the items with that date', keys, expected);
}

/** Edits through an array or a date that the program read earlier, so that the entity is not touched again. */
export const keptValues: Actions<Stock> = {
  keepValues: {
    weight: 3,
    async run(world, dice) {
      const item = dice.pick(world.held, isLive);
      keep(world, item);
      if (dice.flip()) await findByDate(world, item.seconds);
    },
  },
  pushKeptLabel: {
    weight: 3,
    run(world, dice) {
      const item = dice.pick(world.held, ({ kept }) => kept);
      const label = world.fresh();
      Object.assign(item, { labels: [...item.labels, label], isTouched: true });
      world.say(`push ${label} to the kept labels of item ${item.id}`);
      item.kept.labels.push(label);
    },
  },
  setKeptDate: {
    weight: 3,
    async run(world, dice) {
      const item = dice.pick(world.held, ({ kept }) => kept);
      setDate(world, item);
      if (dice.flip()) await findByDate(world, item.seconds);
    },
  },
  findByDate: {
    weight: 1,
    run: (world, dice) => findByDate(world, dice.pick(world.existing).seconds),
  },
};
