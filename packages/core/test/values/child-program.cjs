// Run by process-settings.slow.test.ts, in a process with the settings under test. It reports what it saw as JSON.
/* global __filename, __dirname */
const { join } = require('node:path');
const { createJiti } = require('jiti');

const { Database, entity, table } = createJiti(__filename)(join(__dirname, '../../src/index.ts'));

const Event = entity('Event');
const ODD = '"]; throw 1; //\u2028';
const Events = table('event', Event, (t) => ({
  id: t.int().primaryKey(),
  day: t.date(),
  local: t.datetime(),
  instant: t.timestamp(),
  [ODD]: t.long('odd'),
  city: t.varchar().bindTo((e) => e.place.city),
  nextId: t
    .int()
    .nullable()
    .references(
      () => Events,
      (e) => e.next,
    ),
}));

function canGenerateCode() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

async function main(target, given) {
  const db = await Database.connect(target);
  try {
    await db.createTables(Events);
    const events = db.sequenceOf(Events);
    const instant = new Date(given.instant);
    await events.add(Event({ ...given, instant, id: 1, [ODD]: 1n, place: { city: 'Oslo' }, next: null }));
    await db.unitOfWork(async () => {
      const event = await events.first((e) =>
        e.day.eq(given.day).and(e.local.eq(given.local)).and(e.instant.eq(instant)),
      );
      event[ODD] += 1n;
    });
    const event = await events.first();
    console.log(JSON.stringify({ event, offset: instant.getTimezoneOffset(), generatesCode: canGenerateCode() }));
  } finally {
    await db.close();
  }
}

main(...JSON.parse(process.argv[2]));
