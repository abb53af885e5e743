import { createTableFactory } from 'orchid-orm';
import { nodePostgresSchemaConfig, orchidORM } from 'orchid-orm/node-postgres';
import { arraysWriterOf, unnestInto } from '../libraries/by-hand.mjs';
import { inPages, oneByOne, poolOptions } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import {
  CHUNK_SIZE,
  CUSTOMERS,
  EVENTS,
  LINES,
  mapColumns,
  NEW_PRODUCTS,
  ORDERS,
  PAGE_SIZE,
  PRODUCTS,
  STORES,
} from '../shop/tables.mjs';

const { defineTable } = createTableFactory({ snakeCase: true, schemaConfig: nodePostgresSchemaConfig });

const BUILDERS = {
  uuid: (t) => t.uuid(),
  text: (t) => t.text(),
  int: (t) => t.integer(),
  bigint: (t) => t.bigint().parse(BigInt),
  double: (t) => t.doublePrecision().parse(Number),
  decimal: (t) => t.decimal(12, 2),
  boolean: (t) => t.boolean(),
  json: (t) => t.json(),
  timestamp: (t) => t.timestamp().asDate(),
};

const tableOf = (table) =>
  defineTable(table.name, (t) =>
    mapColumns(table, ({ key, kind, isNullable }) => {
      const column = BUILDERS[kind](t);
      if (key === 'id') return column.primaryKey();
      return isNullable ? column.nullable() : column;
    }),
  );

const [customers, products, stores, events] = [CUSTOMERS, PRODUCTS, STORES, EVENTS].map(tableOf);
const lines = tableOf(LINES).relations((line) => ({ product: line('productId').belongsTo(() => products('id')) }));
const orders = tableOf(ORDERS).relations((order) => ({
  customer: order('customerId').belongsTo(() => customers('id')),
  store: order('storeId').belongsTo(() => stores('id')),
  lines: order('id').hasMany(() => lines('orderId')),
}));

const INSERT_PRODUCTS = unnestInto(NEW_PRODUCTS);
const arraysOfProducts = arraysWriterOf(NEW_PRODUCTS);

export function connect({ url }) {
  const db = orchidORM(
    { ...poolOptions(url), autoPreparedStatements: true },
    { customers, products, stores, orders, lines, events },
  );
  const withReferents = db.orders.select('id', 'number', 'status', 'total', 'address', 'placedAt', {
    customer: (order) => order.customer,
    store: (order) => order.store,
  });
  const pages = withReferents.order('number').limit(PAGE_SIZE);
  const withLines = withReferents.select({
    lines: (order) =>
      order.lines.select('id', 'position', 'quantity', 'price', { product: (line) => line.product }).order('position'),
  });
  const chunks = db.events.order('serial').limit(CHUNK_SIZE);
  return {
    find: (id) => db.customers.find(id),
    page: (from) => pages.where({ number: { gte: from } }),
    order: (id) => withLines.find(id),
    async checkout(cart) {
      const customer = await db.customers.find(cart.customerId);
      const bought = await db.products.whereIn('id', cart.productIds);
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, bought);
      await db.$transaction(async () => {
        await db.orders.insert({ ...order, lines: { create: lines } });
        await db.products.updateMany(stocks);
      });
    },
    load: () => db.products.all(),
    // `insertMany` would bind each of the 200,000 values by itself.
    insert: (rows) => db.$getAdapter().query(INSERT_PRODUCTS, arraysOfProducts(rows)),
    flush: (stocks) => db.products.updateMany(stocks),
    stream: inPages((last) => chunks.where({ serial: { gt: String(last) } })),
    lookUp: oneByOne((id) => db.products.find(id)),
  };
}
