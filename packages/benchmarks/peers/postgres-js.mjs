// Another driver, written by hand like the raw one, with all that it offers: pipelined batches, COPY and cursors.
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import postgres from 'postgres';
import {
  arraysOfStocks,
  arraysWriterOf,
  FROM_POSTGRES_VALUES,
  ordersReader,
  orderWithLinesReader,
  readerOf,
  SELECT_ORDER_WITH_LINES,
  selectPage,
  TO_POSTGRES,
  unnestInto,
  UPDATE_STOCKS,
  writerOf,
} from '../libraries/by-hand.mjs';
import { oneByOne } from '../libraries/common.mjs';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { chunksOf } from '../shop/lists.mjs';
import { CHUNK_SIZE, CUSTOMERS, EVENTS, LINES, NEW_PRODUCTS, ORDERS, PRODUCTS } from '../shop/tables.mjs';

const [customerOf, productOf, eventOf] = [CUSTOMERS, PRODUCTS, EVENTS].map((table) =>
  readerOf(table, FROM_POSTGRES_VALUES),
);
const ordersOf = ordersReader(FROM_POSTGRES_VALUES);
const orderWithLinesOf = orderWithLinesReader(FROM_POSTGRES_VALUES);
const valuesOfOrder = writerOf(ORDERS, {});
const arraysOfLines = arraysWriterOf(LINES);
const valuesOfProduct = writerOf(NEW_PRODUCTS, TO_POSTGRES);

const SELECT_PAGE = selectPage('$1');
const INSERT_LINES = unnestInto(LINES);

const COPY_ESCAPES = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

function copyCell(value) {
  if (value === null) return '\\N';
  if (typeof value !== 'string' || !/[\\\t\n\r]/.test(value)) return value;
  return value.replace(/[\\\t\n\r]/g, (character) => COPY_ESCAPES[character]);
}

function* copyText(rows) {
  for (const chunk of chunksOf(rows, 200))
    yield chunk.map((row) => `${valuesOfProduct(row).map(copyCell).join('\t')}\n`).join('');
}

export function connect({ url }) {
  const sql = postgres(url);
  const prepared = (text, values) => sql.unsafe(text, values, { prepare: true }).values();
  const find = async (id) => customerOf((await sql`select * from customers where id = ${id}`.values())[0]);
  return {
    find,
    page: async (from) => ordersOf(await prepared(SELECT_PAGE, [from])),
    order: async (id) => orderWithLinesOf(await prepared(SELECT_ORDER_WITH_LINES, [id])),
    async checkout(cart) {
      const customer = await find(cart.customerId);
      const products = await prepared('select * from products where id in ($1, $2)', cart.productIds);
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, products.map(productOf));
      // A batch is one transaction.
      await sql.batch([
        prepared('insert into orders values ($1, $2, $3, $4, $5, $6, $7, $8)', valuesOfOrder(order)),
        prepared(INSERT_LINES, arraysOfLines(lines)),
        prepared(UPDATE_STOCKS, arraysOfStocks(stocks)),
      ]);
    },
    load: async () => (await sql`select * from products`.values()).map(productOf),
    insert: async (rows) => pipeline(Readable.from(copyText(rows)), await sql`copy new_products from stdin`.writable()),
    flush: (stocks) => prepared(UPDATE_STOCKS, arraysOfStocks(stocks)),
    async stream(visit) {
      for await (const rows of sql`select * from events`.values().cursor(CHUNK_SIZE))
        for (const row of rows) visit(eventOf(row));
    },
    lookUp: oneByOne(async (id) => productOf((await sql`select * from products where id = ${id}`.values())[0])),
  };
}
