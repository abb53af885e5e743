import { createRequire } from 'node:module';
import {
  arraysOfStocks,
  arraysWriterOf,
  TO_SQLITE,
  unnestInto,
  UPDATE_STOCKS,
  writerOf,
} from '../libraries/by-hand.mjs';
import { inPages, oneByOne, poolOptions } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { chunksOf } from '../shop/lists.mjs';
import { CHUNK_SIZE, NEW_PRODUCTS, PAGE_SIZE } from '../shop/tables.mjs';

const require = createRequire(import.meta.url);

const INSERT_PRODUCTS = unnestInto(NEW_PRODUCTS);
const arraysOfProducts = arraysWriterOf(NEW_PRODUCTS);

const valuesOfProduct = writerOf(NEW_PRODUCTS, TO_SQLITE);
const ROW = `(${NEW_PRODUCTS.columns.map(() => '?')})`;
const insertValues = (db, rows) =>
  db.$executeRawUnsafe(`insert into new_products values ${rows.map(() => ROW)}`, ...rows.flatMap(valuesOfProduct));

const UPDATE_STOCKS_FROM_JSON = 'update products set stock = c.value from json_each(?) as c where products.id = c.key';

// Bulk writes are plain SQL: `createMany` is far slower, and no method updates many rows to different values.
const DATABASES = {
  pg: {
    async adapter(url) {
      const { PrismaPg } = await import('@prisma/adapter-pg');
      const names = new Map();
      function statementNameGenerator({ sql }) {
        if (!names.has(sql)) names.set(sql, `s${names.size}`);
        return names.get(sql);
      }
      return new PrismaPg(poolOptions(url), { statementNameGenerator });
    },
    insert: (db, rows) => db.$executeRawUnsafe(INSERT_PRODUCTS, ...arraysOfProducts(rows)),
    setStocks: (db, stocks) => db.$executeRawUnsafe(UPDATE_STOCKS, ...arraysOfStocks(stocks)),
  },
  'better-sqlite3': {
    async adapter(file) {
      const { PrismaBetterSqlite3 } = await import('@prisma/adapter-better-sqlite3');
      return new PrismaBetterSqlite3({ url: file });
    },
    insert: (db, rows) => db.$transaction(chunksOf(rows, 100).map((chunk) => insertValues(db, chunk))),
    setStocks: (db, stocks) =>
      db.$executeRawUnsafe(
        UPDATE_STOCKS_FROM_JSON,
        JSON.stringify(Object.fromEntries(stocks.map(({ id, stock }) => [id, stock]))),
      ),
  },
};

/** Prisma gives decimals as objects. This turns them into the text that every library must give, in place. */
const withTextIn =
  (...keys) =>
  (row) => {
    for (const key of keys) row[key] = row[key].toFixed(2);
    return row;
  };
const customerOf = withTextIn('credit');
const productOf = withTextIn('price', 'cost', 'taxRate');
const eventOf = withTextIn('amount');
const lineOf = withTextIn('price');
const withTotal = withTextIn('total');

function orderOf(order) {
  // Orders of one customer may share its object.
  if (typeof order.customer.credit !== 'string') customerOf(order.customer);
  for (const line of order.lines ?? []) {
    if (typeof line.product.price !== 'string') productOf(line.product);
    lineOf(line);
  }
  return withTotal(order);
}

export async function connect({ driver, url }) {
  const { adapter, insert, setStocks } = DATABASES[driver];
  const { PrismaClient } = require(`./node_modules/.prisma-shop/${driver}/client`);
  const db = new PrismaClient({ adapter: await adapter(url) });
  const referents = { customer: true, store: true };
  const withLines = { ...referents, lines: { orderBy: { position: 'asc' }, include: { product: true } } };
  const find = async (id) => customerOf(await db.customers.findUnique({ where: { id } }));
  return {
    find,
    async page(from) {
      const where = { number: { gte: from } };
      return (await db.orders.findMany({ where, orderBy: { number: 'asc' }, take: PAGE_SIZE, include: referents })).map(
        orderOf,
      );
    },
    order: async (id) => orderOf(await db.orders.findUnique({ where: { id }, include: withLines })),
    async checkout(cart) {
      const customer = await find(cart.customerId);
      const bought = await db.products.findMany({ where: { id: { in: cart.productIds } } });
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, bought.map(productOf));
      await db.$transaction([
        db.orders.createMany({ data: [order] }),
        db.lines.createMany({ data: lines }),
        setStocks(db, stocks),
      ]);
    },
    load: async () => (await db.products.findMany()).map(productOf),
    insert: (rows) => insert(db, rows),
    flush: (stocks) => setStocks(db, stocks),
    stream: inPages(async (last) => {
      const where = { serial: { gt: last } };
      return (await db.events.findMany({ where, orderBy: { serial: 'asc' }, take: CHUNK_SIZE })).map(eventOf);
    }),
    lookUp: oneByOne(async (id) => productOf(await db.products.findUnique({ where: { id } }))),
  };
}
