import pg from 'pg';
import { rowsOfCheckout } from '../shop/checkout.mjs';
import { CHUNK_SIZE, CUSTOMERS, EVENTS, LINES, NEW_PRODUCTS, ORDERS, PRODUCTS } from '../shop/tables.mjs';
import {
  arraysOfStocks,
  arraysWriterOf,
  FROM_POSTGRES_TEXT,
  ordersReader,
  orderWithLinesReader,
  readerOf,
  SELECT_ORDER_WITH_LINES,
  selectPage,
  TO_POSTGRES,
  unnestInto,
  UPDATE_STOCKS,
  writerOf,
} from './by-hand.mjs';
import { oneByOne, poolOptions } from './common.mjs';

/** Takes each row as the array of text that the server sent, as Sluice does, and skips the driver's own parsing. */
class TextQuery extends pg.Query {
  received = [];

  constructor({ name, text, read }, values, resolve, reject) {
    super(text, values, (error) => (error ? reject(error) : resolve(this.received)));
    this.name = name;
    this.read = read;
  }

  handleRowDescription() {}

  handleDataRow({ fields }) {
    this.received.push(this.read(fields));
  }
}

const send = (client, statement, values) =>
  new Promise((resolve, reject) => client.query(new TextQuery(statement, values, resolve, reject)));

let statements = 0;
const prepared = (text, read = (row) => row) => ({ name: `s${++statements}`, text, read });

const [customerOf, productOf, eventOf] = [CUSTOMERS, PRODUCTS, EVENTS].map((table) =>
  readerOf(table, FROM_POSTGRES_TEXT),
);
const ordersOf = ordersReader(FROM_POSTGRES_TEXT);
const orderWithLinesOf = orderWithLinesReader(FROM_POSTGRES_TEXT);
const valuesOfOrder = writerOf(ORDERS, TO_POSTGRES);
const arraysOfLines = arraysWriterOf(LINES);
const arraysOfProducts = arraysWriterOf(NEW_PRODUCTS);

const CUSTOMER = prepared('select * from customers where id = $1', customerOf);
const PRODUCT = prepared('select * from products where id = $1', productOf);
const TWO_PRODUCTS = prepared('select * from products where id in ($1, $2)', productOf);
const ALL_PRODUCTS = prepared('select * from products', productOf);
const PAGE = prepared(selectPage('$1'));
const ORDER = prepared(SELECT_ORDER_WITH_LINES);
const INSERT_ORDER = prepared('insert into orders values ($1, $2, $3, $4, $5, $6, $7, $8)');
const INSERT_LINES = prepared(unnestInto(LINES));
const INSERT_PRODUCTS = prepared(unnestInto(NEW_PRODUCTS));
const SET_STOCKS = prepared(UPDATE_STOCKS);
const FETCH_EVENTS = { text: `fetch ${CHUNK_SIZE} from all_events`, read: eventOf };

export function connect({ url }) {
  const pool = new pg.Pool(poolOptions(url));

  async function query(statement, values) {
    const client = await pool.connect();
    try {
      return await send(client, statement, values);
    } finally {
      client.release();
    }
  }

  async function inTransaction(work) {
    const client = await pool.connect();
    try {
      await client.query('begin');
      await work(client);
      await client.query('commit');
    } catch (error) {
      await client.query('rollback');
      throw error;
    } finally {
      client.release();
    }
  }

  const find = async (id) => (await query(CUSTOMER, [id]))[0];
  const findProduct = async (id) => (await query(PRODUCT, [id]))[0];
  const insert = (rows) => query(INSERT_PRODUCTS, arraysOfProducts(rows));
  return {
    find,
    findProduct,
    page: async (from) => ordersOf(await query(PAGE, [from])),
    order: async (id) => orderWithLinesOf(await query(ORDER, [id])),
    async checkout(cart) {
      const customer = await find(cart.customerId);
      const { order, lines, stocks } = rowsOfCheckout(cart, customer, await query(TWO_PRODUCTS, cart.productIds));
      await inTransaction(async (client) => {
        await send(client, INSERT_ORDER, valuesOfOrder(order));
        await send(client, INSERT_LINES, arraysOfLines(lines));
        await send(client, SET_STOCKS, arraysOfStocks(stocks));
      });
    },
    load: () => query(ALL_PRODUCTS),
    insert,
    addAll: insert,
    flush: (stocks) => query(SET_STOCKS, arraysOfStocks(stocks)),
    stream: (visit) =>
      inTransaction(async (client) => {
        await client.query('declare all_events no scroll cursor for select * from events');
        let events;
        do {
          events = await send(client, FETCH_EVENTS);
          for (const event of events) visit(event);
        } while (events.length === CHUNK_SIZE);
      }),
    lookUp: oneByOne(findProduct),
  };
}
