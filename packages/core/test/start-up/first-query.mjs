// Starts as an application does, on the built package, and prints what it has loaded and what plain knex then does.
// Argument: a knex config as JSON.
import { createRequire, Module } from 'node:module';
import { Database, entity, table } from 'sluice-orm';

const require = createRequire(import.meta.url);
const usualRequire = Module.prototype.require;
const Note = entity('Note');
const Notes = table('note', Note, (t) => ({ id: t.int().primaryKey(), text: t.varchar() }));

const db = await Database.connect(JSON.parse(process.argv[2]));
const notes = db.sequenceOf(Notes);
const { text } = await notes.findById(1);
const files = Object.keys(require.cache).map((file) => file.replaceAll('\\', '/'));
const isRequireRestored = Module.prototype.require === usualRequire;

await notes.add(Note({ id: 2, text: 'flushed' }));
await db.knex.schema.createTable('tag', (tag) => tag.string('name'));
await db.knex.schema.alterTable('tag', (tag) => tag.renameColumn('name', 'label'));
await db.knex.transaction((transaction) => transaction.batchInsert('tag', [{ label: 'in a transaction' }]));
const migrationSource = {
  getMigrations: async () => ['one'],
  getMigrationName: (name) => name,
  getMigration: async () => ({ up: (knex) => knex('tag').insert({ label: 'migrated' }), down() {} }),
};
await db.knex.migrate.latest({ migrationSource });
const seedSource = {
  getSeeds: async () => ['one'],
  getSeed: async () => ({ seed: (knex) => knex('tag').insert({ label: 'seeded' }) }),
};
await db.knex.seed.run({ seedSource });

// The application's own copy of knex is the same one.
const knex = require('knex');
knex.SchemaBuilder.extend('answer', () => 42);
knex.QueryBuilder.extend('labels', function () {
  return this.orderBy('label').pluck('label');
});
const plain = {
  labels: await db.knex('tag').labels(),
  notes: await db.knex('note').orderBy('id').pluck('text'),
  answer: db.knex.schema.answer(),
  isClient: db.knex.client instanceof knex.Client,
};

const logged = [];
const debug = createRequire(require.resolve('knex'))('debug');
debug.log = (line) => logged.push(line);
debug.enable('knex:query');
await db.knex.raw('select 7');

const { version } = db.knex.client;
await db.close();
console.log(JSON.stringify({ text, files, isRequireRestored, plain, logged, version }));
