// Programs whose cost could grow faster than their number of rows. Each checks its own result.
import { equal, ok } from 'node:assert/strict';
import { entity, table } from 'sluice-orm';

const [Event, Post, Comment, Link, User, Team] = ['Event', 'Post', 'Comment', 'Link', 'User', 'Team'].map((name) =>
  entity(name),
);
class Order {}
class Line {}

const Events = table('event', Event, (t) => ({
  id: t.int().primaryKey().generated(),
  code: t.varchar().unique(),
  at: t.timestamp(),
  data: t.json(),
  version: t.int().version(),
}));
const Orders = table('orders', Order, (t) => ({ id: t.int().primaryKey(), lines: t.hasMany(() => Lines.orderId) }));
const Lines = table('line', Line, (t) => ({
  id: t.int().primaryKey(),
  code: t.varchar().unique(),
  at: t.timestamp(),
  orderId: t.int().references(
    () => Orders,
    (line) => line.order,
  ),
  deletedAt: t.timestamp().deletedAt(),
}));
const Posts = table('post', Post, (t) => ({ id: t.int().primaryKey(), comments: t.hasMany(() => Comments.postId) }));
const Comments = table('comment', Comment, (t) => ({
  id: t.int().primaryKey().generated(),
  postId: t
    .int()
    .index()
    .references(
      () => Posts,
      (comment) => comment.post,
    ),
}));
const Links = table('link', Link, (t) => ({
  id: t.int().primaryKey(),
  previousId: t
    .int()
    .nullable()
    .index()
    .references(
      () => Links,
      (link) => link.previous,
      { onDelete: 'cascade' },
    ),
}));
const Users = table('users', User, (t) => ({
  id: t.int().primaryKey(),
  teams: t.manyToMany(
    () => Seats.userId,
    () => Seats.teamId,
  ),
}));
const Teams = table('team', Team, (t) => ({
  id: t.int().primaryKey(),
  members: t.manyToMany(
    () => Seats.teamId,
    () => Seats.userId,
  ),
}));
const Seats = table('seat', (t) => ({
  userId: t
    .int()
    .primaryKey()
    .references(() => Users),
  teamId: t
    .int()
    .primaryKey()
    .index()
    .references(() => Teams),
}));

const TABLES = [Events, Orders, Lines, Posts, Comments, Links, Users, Teams, Seats];

export const createTables = (db) => db.createTables(...TABLES);

export async function dropTables(db) {
  // SQLite cannot cascade down a long chain.
  await db.updateAll(Links, { previousId: null });
  await db.dropTables(...TABLES);
}

function* rowsOf(count, make) {
  for (let id = 1; id <= count; id++) yield make(id);
}

const eventValues = (id) => ({ code: `e${id}`, at: new Date(id * 1000), data: { id } });
const seedEvents = (db, rows) => db.batchInsert(Events, rowsOf(rows, eventValues));
const seedOrders = (db, rows) =>
  db.batchInsert(
    Orders,
    rowsOf(rows, (id) => ({ id })),
  );
const seedChain = (db, rows) =>
  db.batchInsert(
    Links,
    rowsOf(rows, (id) => ({ id, previousId: id === 1 ? null : id - 1 })),
  );

/** `run` is the callback of a unit of work, and `check` runs after it. `rows` is the smaller of the two sizes. */
export const LOOPS = {
  findEntities: {
    label: '`findById`, reading a date and JSON',
    rows: 2000,
    seed: seedEvents,
    async run(db, rows) {
      for (let id = 1; id <= rows; id++) {
        const { at, data } = await db.sequenceOf(Events).findById(id);
        equal(at.getTime(), data.id * 1000);
      }
    },
  },
  queryEntities: {
    label: 'A query by another column, and an edit in place',
    rows: 2000,
    seed: seedEvents,
    async run(db, rows) {
      for (let id = 1; id <= rows; id++)
        (await db.sequenceOf(Events).first((e) => e.code.eq(`e${id}`))).data.isSeen = true;
    },
    check: async (db, rows) => equal(await db.sequenceOf(Events).count((e) => e.version.eq(2)), rows),
  },
  addEntities: {
    label: '`add`, with a date and JSON',
    rows: 2000,
    async run(db, rows) {
      for (let id = 1; id <= rows; id++) await db.sequenceOf(Events).add(Event(eventValues(id)));
    },
    check: async (db, rows) => equal(await db.sequenceOf(Events).count(), rows),
  },
  findInstances: {
    label: '`findById` of class instances',
    rows: 2000,
    async seed(db, rows) {
      await seedOrders(db, rows);
      await db.batchInsert(
        Lines,
        rowsOf(rows, (id) => ({ id, code: `l${id}`, at: new Date(0), orderId: id })),
      );
    },
    async run(db, rows) {
      for (let id = 1; id <= rows; id++) equal((await db.sequenceOf(Lines).findById(id)).order.id, id);
    },
  },
  addInstances: {
    label: '`add` of class instances',
    rows: 2000,
    seed: seedOrders,
    async run(db, rows) {
      for (let id = 1; id <= rows; id++) {
        const order = await db.sequenceOf(Orders).findById(id);
        await db.sequenceOf(Lines).add(Object.assign(new Line(), { id, code: `l${id}`, at: new Date(0), order }));
      }
    },
    check: async (db, rows) => equal(await db.sequenceOf(Lines).count(), rows),
  },
  savepoints: {
    label: 'A savepoint for each `push`',
    rows: 1000,
    seed: (db) => db.insert(Posts, { id: 1 }),
    async run(db, rows) {
      const post = await db.sequenceOf(Posts).include('comments').first();
      for (let i = 0; i < rows; i++) await db.useTransaction(() => post.comments.push(Comment()));
    },
    check: async (db, rows) => equal(await db.sequenceOf(Comments).count(), rows),
  },
  deleteChain: {
    label: 'Deleting a chain',
    rows: 5000,
    seed: seedChain,
    async run(db, _rows, uow) {
      for (const link of await db.sequenceOf(Links).toList()) uow.delete(link);
      await uow.flushChanges();
    },
    check: async (db) => equal(await db.sequenceOf(Links).count(), 0),
  },
  chainAsJson: {
    label: 'A loaded chain as JSON',
    rows: 5000,
    seed: seedChain,
    run: async (db, rows) => equal(JSON.parse(JSON.stringify(await db.sequenceOf(Links).toList())).length, rows),
  },
  teamsAsJson: {
    label: 'Users and teams that include each other, as JSON',
    rows: 400,
    async seed(db, rows) {
      await db.batchInsert(
        Users,
        rowsOf(rows, (id) => ({ id })),
      );
      await db.batchInsert(
        Teams,
        rowsOf(rows, (id) => ({ id })),
      );
      const seatsOf = (userId) => [0, 1, 2, 3, 4].map((step) => ({ userId, teamId: 1 + ((userId + step) % rows) }));
      await db.batchInsert(Seats, [...rowsOf(rows, seatsOf)].flat());
    },
    async run(db) {
      const users = await db
        .sequenceOf(Users)
        .include('teams', (teams) => teams.include('members'))
        .toList();
      ok(JSON.parse(JSON.stringify(users)).every(({ teams }) => teams.every(({ members }) => members.length === 5)));
    },
  },
  stream: {
    label: 'A stream, reading each date',
    rows: 100_000,
    seed: seedEvents,
    async run(db, rows) {
      let count = 0;
      for await (const { id, at } of db.sequenceOf(Events).stream()) count += Number(at.getTime() === id * 1000);
      equal(count, rows);
    },
  },
  importing: {
    label: 'An import, with `clear()` after each 1,000',
    rows: 100_000,
    async run(_db, rows, uow) {
      for (let id = 1; id <= rows; id++) {
        uow.add(Events, Event(eventValues(id)));
        if (id % 1000 === 0) await uow.clear();
      }
    },
    check: async (db, rows) => equal(await db.sequenceOf(Events).count(), rows),
  },
};
