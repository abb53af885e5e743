// Kysely has no prepared statements and converts no values, so its rows go through the hand-written mappers.
import { Kysely, PostgresDialect, sql, SqliteDialect } from 'kysely';
import {
  arraysOfStocks,
  arraysWriterOf,
  FROM_POSTGRES_VALUES,
  FROM_SQLITE,
  ordersReader,
  orderWithLinesReader,
  readerOf,
  recordWriterOf,
  TO_POSTGRES,
  TO_SQLITE,
  withPrefix,
} from '../libraries/by-hand.mjs';
import { oneByOne, poolOptions } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { chunksOf } from '../shop/lists.mjs';
import {
  CHUNK_SIZE,
  CUSTOMERS,
  EVENTS,
  LINES,
  NEW_PRODUCTS,
  ORDERS,
  PAGE_SIZE,
  POSTGRES_TYPES,
  PRODUCTS,
  STORES,
} from '../shop/tables.mjs';

function unnestInserter(table) {
  const arraysOf = arraysWriterOf(table);
  const typed = (array, i) => sql`${array}::${sql.raw(POSTGRES_TYPES[table.columns[i].kind])}[]`;
  return (db, rows) =>
    db
      .insertInto(table.name)
      .expression(sql`select * from unnest(${sql.join(arraysOf(rows).map(typed))})`)
      .execute();
}

function valuesInserter(table) {
  const recordOf = recordWriterOf(table, TO_SQLITE);
  return async (db, rows) => {
    for (const chunk of chunksOf(rows, 100)) await db.insertInto(table.name).values(chunk.map(recordOf)).execute();
  };
}

const DATABASES = {
  pg: {
    async dialect(url) {
      const [{ Pool }, { default: cursor }] = await Promise.all([import('pg'), import('pg-cursor')]);
      return new PostgresDialect({ pool: new Pool(poolOptions(url)), cursor });
    },
    from: FROM_POSTGRES_VALUES,
    to: TO_POSTGRES,
    inserter: unnestInserter,
    atomically: (db, write) => write(db),
    stocksTable(stocks) {
      const [keys, values] = arraysOfStocks(stocks);
      return sql`unnest(${keys}::uuid[], ${values}::int[]) as c (id, stock)`;
    },
  },
  'better-sqlite3': {
    async dialect(file) {
      const { default: Sqlite } = await import('better-sqlite3');
      return new SqliteDialect({ database: new Sqlite(file) });
    },
    from: FROM_SQLITE,
    to: TO_SQLITE,
    inserter: valuesInserter,
    atomically: (db, write) => db.transaction().execute(write),
    stocksTable(stocks) {
      const byKey = JSON.stringify(Object.fromEntries(stocks.map(({ id, stock }) => [id, stock])));
      return sql`(select key as id, value as stock from json_each(${byKey})) as c`;
    },
  },
};

const JOINED = { o: ORDERS, c: CUSTOMERS, s: STORES, l: LINES, p: PRODUCTS };
const JOINED_CELLS = Object.keys(JOINED).map((alias) => withPrefix(`${alias}_`));

/** One fragment, since building dozens of aliased columns for each query would take longer. */
const columnsOf = (...aliases) =>
  sql.raw(aliases.flatMap((as) => JOINED[as].columns.map(({ name }) => `${as}.${name} as ${as}_${name}`)).join());

export async function connect({ driver, url }) {
  const { dialect, from, to, inserter, atomically, stocksTable } = DATABASES[driver];
  const db = new Kysely({ dialect: await dialect(url) });
  const [customerOf, productOf, eventOf] = [CUSTOMERS, PRODUCTS, EVENTS].map((table) =>
    readerOf(table, from, withPrefix('')),
  );
  const ordersOf = ordersReader(from, JOINED_CELLS);
  const orderWithLinesOf = orderWithLinesReader(from, JOINED_CELLS);
  const recordOfOrder = recordWriterOf(ORDERS, to);
  const [insertLines, insertProducts] = [LINES, NEW_PRODUCTS].map(inserter);

  const [customers, products, events] = ['customers', 'products', 'events'].map((name) =>
    db.selectFrom(name).selectAll(),
  );
  const orders = db
    .selectFrom('orders as o')
    .innerJoin('customers as c', 'c.id', 'o.customer_id')
    .innerJoin('stores as s', 's.id', 'o.store_id');
  const pages = orders
    .select(columnsOf('o', 'c', 's'))
    .orderBy('o.number')
    .limit(PAGE_SIZE);
  const ordersWithLines = orders
    .innerJoin('order_lines as l', 'l.order_id', 'o.id')
    .innerJoin('products as p', 'p.id', 'l.product_id')
    .select(columnsOf(...Object.keys(JOINED)))
    .orderBy('l.position');

  const find = async (id) => customerOf(await customers.where('id', '=', id).executeTakeFirst());
  const setStocks = (db, stocks) =>
    db
      .updateTable('products')
      .from(stocksTable(stocks))
      .set({ stock: sql.ref('c.stock') })
      .whereRef('products.id', '=', 'c.id')
      .execute();
  return {
    find,
    page: async (from) => ordersOf(await pages.where('o.number', '>=', from).execute()),
    order: async (id) => orderWithLinesOf(await ordersWithLines.where('o.id', '=', id).execute()),
    async checkout(cart) {
      const customer = await find(cart.customerId);
      const bought = await products.where('id', 'in', cart.productIds).execute();
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, bought.map(productOf));
      await db.transaction().execute(async (transaction) => {
        await transaction.insertInto('orders').values(recordOfOrder(order)).execute();
        await insertLines(transaction, lines);
        await setStocks(transaction, stocks);
      });
    },
    load: async () => (await products.execute()).map(productOf),
    insert: (rows) => atomically(db, (connection) => insertProducts(connection, rows)),
    flush: (stocks) => setStocks(db, stocks),
    async stream(visit) {
      for await (const row of events.stream(CHUNK_SIZE)) visit(eventOf(row));
    },
    lookUp: oneByOne(async (id) => productOf(await products.where('id', '=', id).executeTakeFirst())),
  };
}
