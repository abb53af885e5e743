import { BigIntType, Collection, DecimalType, EntitySchema, Type } from '@mikro-orm/core';
import { arraysWriterOf, unnestInto } from '../libraries/by-hand.mjs';
import { oneByOne } from '../libraries/common.mjs';
import { addressOf, totalOf } from '../shop/checkout.mjs';
import { chunksOf } from '../shop/lists.mjs';
import {
  CHUNK_SIZE,
  CUSTOMERS,
  EVENTS,
  LINES,
  NEW_PRODUCTS,
  ORDERS,
  PAGE_SIZE,
  PRODUCTS,
  STORES,
} from '../shop/tables.mjs';

export { RequestContext } from '@mikro-orm/core';

export class Product {}
class NewProduct {}
class Customer {}
class Store {}
class Line {}
class ShopEvent {}
class Order {
  lines = new Collection(this);
}

const CLASSES = new Map([
  [CUSTOMERS, Customer],
  [PRODUCTS, Product],
  [NEW_PRODUCTS, NewProduct],
  [STORES, Store],
  [ORDERS, Order],
  [LINES, Line],
  [EVENTS, ShopEvent],
]);

/** SQLite gives a number, without the zeros of its scale. */
class SqliteDecimal extends DecimalType {
  convertToJSValue(value) {
    return Number(value).toFixed(2);
  }
}

/** MikroORM's own type would store milliseconds. */
class SqliteTimestamp extends Type {
  convertToDatabaseValue(value) {
    return value instanceof Date ? value.toISOString().slice(0, 23).replace('T', ' ') : value;
  }

  convertToJSValue(value) {
    return typeof value === 'string' ? new Date(`${value}Z`) : value;
  }

  compareAsType() {
    return 'string';
  }

  getColumnType() {
    return 'timestamp';
  }
}

const TYPES = {
  uuid: { type: 'uuid' },
  text: { type: 'text' },
  int: { type: 'integer' },
  bigint: { type: BigIntType },
  double: { type: 'double', runtimeType: 'number' },
  decimal: { type: 'decimal', precision: 12, scale: 2 },
  boolean: { type: 'boolean' },
  json: { type: 'json' },
  timestamp: { type: 'datetime' },
};

const DATABASES = {
  pg: {
    module: '@mikro-orm/postgresql',
    options: (url) => ({ clientUrl: url, pool: { min: 1 } }),
    types: TYPES,
    strategy: 'joined',
    async insert(em, rows) {
      const { CompiledQuery } = await import('kysely');
      await em
        .getKysely()
        .executeQuery(CompiledQuery.raw(unnestInto(NEW_PRODUCTS), arraysWriterOf(NEW_PRODUCTS)(rows)));
    },
  },
  'better-sqlite3': {
    module: '@mikro-orm/sqlite',
    options: (file) => ({ dbName: file }),
    types: { ...TYPES, decimal: { ...TYPES.decimal, type: SqliteDecimal }, timestamp: { type: SqliteTimestamp } },
    // SQLite would read all lines for the nested join of 'joined'.
    strategy: 'balanced',
    insert: (em, rows) =>
      em.transactional(async (transaction) => {
        for (const chunk of chunksOf(rows, 300)) await transaction.insertMany(NewProduct, chunk);
      }),
  },
};

function schemaOf(table, types) {
  const properties = {};
  for (const { key, kind, isNullable, references } of table.columns) {
    if (references) properties[key.replace(/Id$/, '')] = { kind: 'm:1', entity: () => CLASSES.get(references) };
    else properties[key] = { ...types[kind], primary: key === 'id', nullable: isNullable };
  }
  if (table === ORDERS)
    properties.lines = { kind: '1:m', entity: () => Line, mappedBy: 'order', orderBy: { position: 'asc' } };
  return new EntitySchema({ class: CLASSES.get(table), tableName: table.name, properties });
}

export async function open({ driver, url }) {
  const { module, options, types } = DATABASES[driver];
  const { MikroORM } = await import(module);
  return MikroORM.init({ entities: [...CLASSES.keys()].map((table) => schemaOf(table, types)), ...options(url) });
}

const PAGE = { populate: ['customer', 'store'], strategy: 'joined', orderBy: { number: 'asc' }, limit: PAGE_SIZE };

/** Each call forks the entity manager, as each request would. */
export async function connect(target) {
  const orm = await open(target);
  const { strategy, insert } = DATABASES[target.driver];
  const withLines = { populate: ['customer', 'store', 'lines.product'], strategy };
  const fork = () => orm.em.fork();
  return {
    find: (id) => fork().findOne(Customer, id),
    page: (from) => fork().find(Order, { number: { $gte: from } }, PAGE),
    order: (id) => fork().findOne(Order, id, withLines),
    async checkout({ id, number, customerId, storeId, placedAt, productIds, items }) {
      const em = fork();
      const customer = await em.findOne(Customer, customerId);
      const bought = await em.find(Product, productIds);
      const lines = items.map(({ id, productId, quantity }, position) => {
        const product = bought.find((candidate) => candidate.id === productId);
        product.stock -= quantity;
        return { id, position, product, quantity, price: product.price };
      });
      const [total, address] = [totalOf(lines), addressOf(customer)];
      em.create(Order, { id, number, customer, store: storeId, status: 'placed', total, address, placedAt, lines });
      await em.flush();
    },
    load: () => fork().findAll(Product),
    insert: (rows) => insert(fork(), rows),
    async addAll(rows) {
      const em = fork();
      for (const row of rows) em.create(NewProduct, row);
      await em.flush();
    },
    async flush(stocks, startClock) {
      const em = fork();
      const keys = stocks.map(({ id }) => id);
      const byKey = new Map((await em.find(Product, keys)).map((product) => [product.id, product]));
      startClock();
      for (const { id, stock } of stocks) byKey.get(id).stock = stock;
      await em.flush();
    },
    async stream(visit) {
      for await (const event of fork().stream(ShopEvent, { chunkSize: CHUNK_SIZE })) visit(event);
    },
    lookUp(keys, visit) {
      const em = fork();
      return oneByOne((id) => em.findOne(Product, id))(keys, visit);
    },
  };
}
