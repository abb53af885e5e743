import { eq, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/better-sqlite3';
import { customType, integer, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { lazily } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { LINES, NEW_PRODUCTS, ORDERS } from '../shop/tables.mjs';
import { placeholdersOf, prepareReads, readsOf, schemaOf } from './drizzle.mjs';

const { tables, relations } = schemaOf(sqliteTable, {
  uuid: text,
  text,
  int: integer,
  bigint: customType({ dataType: () => 'bigint', fromDriver: BigInt }),
  double: real,
  decimal: customType({ dataType: () => 'decimal', fromDriver: (value) => Number(value).toFixed(2) }),
  boolean: (name) => integer(name, { mode: 'boolean' }),
  json: (name) => text(name, { mode: 'json' }),
  timestamp: customType({
    dataType: () => 'timestamp',
    fromDriver: (value) => new Date(`${value}Z`),
    toDriver: (date) => date.toISOString().slice(0, 23).replace('T', ' '),
  }),
});

export function connect({ url }) {
  const db = drizzle(url, { relations, jit: true });
  const statements = prepareReads(db, tables);
  const reads = readsOf(statements, {
    all: (statement, values) => statement.all(values),
    one: (statement, values) => statement.get(values),
  });
  const writes = lazily({
    order: () => db.insert(tables.orders).values(placeholdersOf(ORDERS)).prepare(),
    line: () => db.insert(tables.lines).values(placeholdersOf(LINES)).prepare(),
    product: () => db.insert(tables.newProducts).values(placeholdersOf(NEW_PRODUCTS)).prepare(),
    stock: () =>
      db
        .update(tables.products)
        .set({ stock: sql.placeholder('stock') })
        .where(eq(tables.products.id, sql.placeholder('id')))
        .prepare(),
  });
  const runForEach = (statement, rows) => rows.forEach((row) => statement.run(row));
  return {
    ...reads,
    order: (id) => statements.order.execute({ id }).sync(),
    checkout(cart) {
      const [first, second] = cart.productIds;
      const products = statements.twoProducts.all({ first, second });
      const { order, lines, stocks } = rowsOfCheckout(cart, reads.find(cart.customerId), products);
      db.transaction(() => {
        writes.order.run(order);
        runForEach(writes.line, lines);
        runForEach(writes.stock, stocks);
      });
    },
    insert: (rows) => db.transaction(() => runForEach(writes.product, rows)),
    flush: (stocks) => db.transaction(() => runForEach(writes.stock, stocks)),
  };
}
