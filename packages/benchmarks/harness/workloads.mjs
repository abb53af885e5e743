// A step of a workload. `plan`, `check` and `reset` run in the main process, and `prepare`, `run` and `digest` in the
// library's. Only `run` is timed. `needs` is the method that a library must have, if not the one of the workload's name.
import { deepStrictEqual } from 'node:assert/strict';
import { centsOf, rowsOfCheckout } from '../shop/checkout.mjs';
import { times } from '../shop/lists.mjs';
import { COUNTS, eventNumbered, keyOf, moment, productNumbered } from '../shop/rows.mjs';
import {
  CUSTOMERS,
  EVENTS,
  LINES,
  LINES_PER_ORDER,
  NEW_PRODUCTS,
  ORDERS,
  PAGE_SIZE,
  PRODUCTS,
} from '../shop/tables.mjs';
import { digestInOrder, digestOfRows, valuesOf, valuesOfOrder } from './digests.mjs';

let serial = 0;
/** Distinct numbers below `limit`, spread over the table. */
const someNumbers = (count, limit) => times(count, () => (++serial * 7919) % limit);
const someOf = (count, rows) => someNumbers(count, rows.length).map((n) => rows[n]);
const keysOf = (rows) => rows.map(({ id }) => id);
const rowsWith = (shop, keys) => keys.map((id) => shop.byKey.get(id));
const hasKeyOf = (rows) => `id in (${rows.map(({ id }) => `'${id}'`)})`;

async function eachInTurn(inputs, call) {
  const results = [];
  for (const input of inputs) results.push(await call(input));
  return results;
}

const withReferents = (shop, order) => ({
  ...order,
  customer: shop.byKey.get(order.customerId),
  store: shop.byKey.get(order.storeId),
});

function withLines(shop, order) {
  const lines = shop.lines.slice(order.number * LINES_PER_ORDER, (order.number + 1) * LINES_PER_ORDER);
  const withProduct = (line) => ({ ...line, product: shop.byKey.get(line.productId) });
  return { ...withReferents(shop, order), lines: lines.map(withProduct) };
}

const digestOfJson = (texts) => digestInOrder(texts.flatMap((text) => JSON.parse(text)).map(valuesOfOrder));

async function checkStored(shop, table, condition, expected) {
  deepStrictEqual(digestOfRows(table, await shop.read(table, condition)), digestOfRows(table, expected));
}

const checkStocks = (shop, stocks) =>
  checkStored(
    shop,
    PRODUCTS,
    hasKeyOf(stocks),
    stocks.map(({ id, stock }) => ({ ...shop.byKey.get(id), stock })),
  );

/** Takes on what is stored, so that one library's wrong write is not blamed on the next. */
async function adoptStocks(shop, products) {
  for (const stored of await shop.read(PRODUCTS, hasKeyOf(products))) Object.assign(shop.byKey.get(stored.id), stored);
}

function cartNumbered(shop, i) {
  const number = COUNTS.orders + i;
  const productIds = keysOf(someOf(2, shop.products));
  const items = times(LINES_PER_ORDER, (position) => ({
    id: keyOf('line', number * LINES_PER_ORDER + position),
    productId: productIds[position % 2],
    quantity: 1 + position,
  }));
  const customerId = shop.customers[(number * 31) % COUNTS.customers].id;
  const storeId = shop.stores[i % COUNTS.stores].id;
  return { id: keyOf('order', number), number, customerId, storeId, placedAt: moment(serial), productIds, items };
}

const IS_NEW_ORDER = `number >= ${COUNTS.orders}`;
const IS_NEW_LINE = `order_id in (select id from orders where ${IS_NEW_ORDER})`;

let newProducts;
const productsToInsert = () => (newProducts ??= times(COUNTS.products, (i) => productNumbered(COUNTS.products + i)));

const bulkInsert = (method) => ({
  isLong: true,
  prepare: () => globalThis.structuredClone(productsToInsert()),
  run: (library, rows) => library[method](rows),
  async check(shop, _input, _digest, memo) {
    memo.expected ??= digestOfRows(NEW_PRODUCTS, productsToInsert());
    deepStrictEqual(digestOfRows(NEW_PRODUCTS, await shop.read(NEW_PRODUCTS)), memo.expected);
  },
  reset: (shop) => shop.connection.query(shop.kind.empty(NEW_PRODUCTS)),
});

/** Reads a date and a JSON value of each row. A stream cannot hold all its rows, so one in 128 is kept to be checked. */
class EventTally {
  count = 0;
  sum = 0;
  kept = [];

  visit = (event) => {
    this.count++;
    this.sum += (event.occurredAt.getTime() % 1000) + event.payload.page;
    if (event.id.endsWith('00', 8) || event.id.endsWith('80', 8)) this.kept.push(event);
  };
}

const digestOfTally = ({ count, sum, kept }) => ({ count, sum, kept: digestOfRows(EVENTS, kept) });

const readDateAndJson = (product) => (product.createdAt.getTime() % 1000) + product.attributes.size;

const compareProducts = (a, b) => b.sold - a.sold || a.weight - b.weight || (a.sku < b.sku ? -1 : 1);

function sortAndSum(products) {
  const sorted = products.toSorted(compareProducts);
  let revenue = 0;
  for (const product of sorted) if (product.isActive) revenue += centsOf(product.price) * product.sold;
  return { sorted, revenue };
}

const digestOfSorted = ({ sorted, revenue }) => ({ revenue, order: digestInOrder(keysOf(sorted)) });

/**
 * `calls` is how many requests a step makes, where one is too short to time. `memo` lasts for one workload. The
 * workloads with `isRequest` also run across the relay.
 */
export const WORKLOADS = {
  find: {
    label: 'Find by key',
    calls: 200,
    isRead: true,
    isRequest: true,
    plan: (shop, calls) => keysOf(someOf(calls, shop.customers)),
    run: (library, keys) => eachInTurn(keys, library.find),
    digest: (customers) => digestInOrder(customers.map((customer) => valuesOf(CUSTOMERS, customer))),
    check(shop, keys, digest) {
      deepStrictEqual(digest, this.digest(rowsWith(shop, keys)));
    },
  },
  page: {
    label: 'Page of 50 as JSON',
    calls: 10,
    isRead: true,
    isRequest: true,
    plan: (_shop, calls) => someNumbers(calls, COUNTS.orders - PAGE_SIZE),
    run: (library, starts) => eachInTurn(starts, async (from) => JSON.stringify(await library.page(from))),
    digest: digestOfJson,
    check(shop, starts, digest) {
      const pageAt = (from) => shop.orders.slice(from, from + PAGE_SIZE).map((order) => withReferents(shop, order));
      deepStrictEqual(digest, digestOfJson(starts.map((from) => JSON.stringify(pageAt(from)))));
    },
  },
  order: {
    label: 'Order with lines as JSON',
    calls: 50,
    isRead: true,
    isRequest: true,
    plan: (shop, calls) => someOf(calls, shop.orders).map(({ id, number }) => ({ id, number })),
    run: (library, orders) => eachInTurn(orders, async ({ id }) => JSON.stringify(await library.order(id))),
    digest: digestOfJson,
    check(shop, orders, digest) {
      const texts = orders.map(({ number }) => JSON.stringify(withLines(shop, shop.orders[number])));
      deepStrictEqual(digest, digestOfJson(texts));
    },
  },
  checkout: {
    label: 'Checkout',
    calls: 50,
    isRequest: true,
    plan: (shop, calls) => times(calls, (i) => cartNumbered(shop, i)),
    run: (library, carts) => eachInTurn(carts, library.checkout),
    async check(shop, carts) {
      const expected = carts.map((cart) =>
        rowsOfCheckout(cart, shop.byKey.get(cart.customerId), rowsWith(shop, cart.productIds)),
      );
      const all = (part) => expected.flatMap((rows) => rows[part]);
      await checkStored(shop, ORDERS, IS_NEW_ORDER, all('order'));
      await checkStored(shop, LINES, IS_NEW_LINE, all('lines'));
      await checkStocks(shop, all('stocks'));
    },
    async reset(shop, carts) {
      const bought = carts.flatMap((cart) => rowsWith(shop, cart.productIds));
      await adoptStocks(shop, bought);
      await shop.connection.query(`delete from order_lines where ${IS_NEW_LINE}`);
      await shop.connection.query(`delete from orders where ${IS_NEW_ORDER}`);
      await shop.tidy(ORDERS, LINES, PRODUCTS);
    },
  },
  load: {
    label: 'Load 10,000',
    isRead: true,
    run: (library) => library.load(),
    digest: (products) => digestOfRows(PRODUCTS, products),
    check(shop, _input, digest, memo) {
      deepStrictEqual(digest, (memo.expected ??= this.digest(shop.products)));
    },
  },
  insert: { label: 'Insert 10,000 rows', ...bulkInsert('insert') },
  addAll: { label: 'Add 10,000 entities', isForEntities: true, ...bulkInsert('addAll') },
  flush: {
    label: 'Update 1,000',
    plan: (shop) => someOf(1000, shop.products).map(({ id, stock }) => ({ id, stock: stock + 1 + (++serial % 9) })),
    run: (library, stocks, startClock) => library.flush(stocks, startClock),
    check: checkStocks,
    async reset(shop, stocks) {
      await adoptStocks(shop, stocks);
      await shop.tidy(PRODUCTS);
    },
  },
  stream: {
    label: 'Stream 200,000',
    isRead: true,
    isLong: true,
    async run(library) {
      const tally = new EventTally();
      await library.stream(tally.visit);
      return tally;
    },
    digest: digestOfTally,
    check(shop, _input, digest, memo) {
      if (!memo.expected) {
        const tally = new EventTally();
        for (let n = 0; n < shop.eventCount; n++) tally.visit(eventNumbered(n));
        memo.expected = digestOfTally(tally);
      }
      deepStrictEqual(digest, memo.expected);
    },
  },
  lookUp: {
    label: '2,000 finds in a unit',
    isRead: true,
    plan: (shop) => keysOf(someOf(2000, shop.products)),
    async run(library, keys) {
      const result = { products: [], sum: 0 };
      await library.lookUp(keys, (product) => {
        result.products.push(product);
        result.sum += readDateAndJson(product);
      });
      return result;
    },
    digest: ({ products, sum }) => ({ sum, products: digestOfRows(PRODUCTS, products) }),
    check(shop, keys, digest) {
      const products = rowsWith(shop, keys);
      const sum = products.reduce((total, product) => total + readDateAndJson(product), 0);
      deepStrictEqual(digest, this.digest({ products, sum }));
    },
  },
  sort: {
    label: 'Sort and sum 10,000',
    needs: 'load',
    isInMemory: true,
    async prepare(library) {
      const products = await library.load();
      // Moving them out of the young generation is a cost of loading them.
      for (let i = 0; i < 2; i++) globalThis.gc({ type: 'minor' });
      return products;
    },
    run: (_library, products) => sortAndSum(products),
    digest: digestOfSorted,
    check(shop, _input, digest, memo) {
      deepStrictEqual(digest, (memo.expected ??= digestOfSorted(sortAndSum(shop.products))));
    },
  },
};
