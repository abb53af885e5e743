import { sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import * as core from 'drizzle-orm/pg-core';
import pg from 'pg';
import { arraysWriterOf } from '../libraries/by-hand.mjs';
import { lazily, poolOptions } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { LINES, NEW_PRODUCTS, ORDERS, POSTGRES_TYPES } from '../shop/tables.mjs';
import { placeholdersOf, prepareReads, readsOf, schemaOf } from './drizzle.mjs';

const { tables, relations } = schemaOf(core.pgTable, {
  uuid: core.uuid,
  text: core.text,
  int: core.integer,
  bigint: (name) => core.bigint(name, { mode: 'bigint' }),
  double: core.doublePrecision,
  decimal: (name) => core.numeric(name, { precision: 12, scale: 2 }),
  boolean: core.boolean,
  json: core.jsonb,
  timestamp: (name) => core.timestamp(name, { withTimezone: true }),
});

/** One statement for any number of rows, so that it can be prepared. */
function prepareUnnest(db, target, table) {
  const arrays = table.columns.map(
    ({ kind }, i) => sql`${sql.placeholder(`${i}`)}::${sql.raw(POSTGRES_TYPES[kind])}[]`,
  );
  const statement = db
    .insert(target)
    .select(sql`select * from unnest(${sql.join(arrays, sql`, `)})`)
    .prepare(`insert_${table.name}`);
  const arraysOf = arraysWriterOf(table);
  return (rows) => statement.execute(arraysOf(rows));
}

function prepareStockUpdate(db) {
  const statement = db
    .update(tables.products)
    .set({ stock: sql`c.stock` })
    .from(sql`unnest(${sql.placeholder('keys')}::uuid[], ${sql.placeholder('stocks')}::int[]) as c (id, stock)`)
    .where(sql`${tables.products.id} = c.id`)
    .prepare('setStocks');
  return (rows) => statement.execute({ keys: rows.map(({ id }) => id), stocks: rows.map(({ stock }) => stock) });
}

const prepareWrites = (db) =>
  lazily({
    order: () => db.insert(tables.orders).values(placeholdersOf(ORDERS)).prepare('insertOrder'),
    insertLines: () => prepareUnnest(db, tables.lines, LINES),
    insertProducts: () => prepareUnnest(db, tables.newProducts, NEW_PRODUCTS),
    setStocks: () => prepareStockUpdate(db),
  });

export function connect({ url }) {
  const pool = new pg.Pool(poolOptions(url));
  const open = (client) => drizzle({ client, relations, jit: true });
  const db = open(pool);
  const statements = prepareReads(db, tables);
  const writes = prepareWrites(db);
  const reads = readsOf(statements, {
    all: (statement, values) => statement.execute(values),
    one: async (statement, values) => (await statement.execute(values))[0],
  });

  // A statement that was prepared on the pool cannot join a transaction, so each connection has its own.
  const sessions = new WeakMap();
  async function inTransaction(work) {
    const client = await pool.connect();
    try {
      if (!sessions.has(client)) {
        const db = open(client);
        sessions.set(client, { db, writes: prepareWrites(db) });
      }
      const session = sessions.get(client);
      await session.db.transaction(() => work(session.writes));
    } finally {
      client.release();
    }
  }

  return {
    ...reads,
    order: (id) => statements.order.execute({ id }),
    async checkout(cart) {
      const [first, second] = cart.productIds;
      const customer = await reads.find(cart.customerId);
      const products = await statements.twoProducts.execute({ first, second });
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, products);
      await inTransaction(async (writes) => {
        await writes.order.execute(order);
        await writes.insertLines(lines);
        await writes.setStocks(stocks);
      });
    },
    insert: (rows) => writes.insertProducts(rows),
    flush: (stocks) => writes.setStocks(stocks),
  };
}
