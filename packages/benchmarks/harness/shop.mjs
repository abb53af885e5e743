import { readerOf } from '../libraries/by-hand.mjs';
import { chunksOf, times } from '../shop/lists.mjs';
import * as rows from '../shop/rows.mjs';
import { EVENTS, INDEXES, LINES_PER_ORDER, TABLES } from '../shop/tables.mjs';
import { onDatabaseCore } from './cores.mjs';
import { DATABASES } from './databases.mjs';

function createTable({ name, columns }, types) {
  const definitions = columns.map((column) =>
    [
      `${column.name} ${types[column.kind]}`,
      column.isNullable ? '' : 'not null',
      column.key === 'id' ? 'primary key' : '',
      column.references ? `references ${column.references.name} (id)` : '',
    ].join(' '),
  );
  return `create table ${name} (${definitions.join(', ')})`;
}

/** A throwaway database, a connection to it that no measured library shares, and the rows that it should hold. */
class Shop {
  customers = times(rows.COUNTS.customers, rows.customerNumbered);
  products = times(rows.COUNTS.products, rows.productNumbered);
  stores = times(rows.COUNTS.stores, rows.storeNumbered);
  orders = times(rows.COUNTS.orders, rows.orderNumbered);
  lines = times(rows.COUNTS.orders * LINES_PER_ORDER, rows.lineNumbered);
  byKey = new Map([...this.customers, ...this.products, ...this.stores].map((row) => [row.id, row]));

  constructor(driver, url, connection) {
    this.kind = DATABASES[driver];
    this.target = { driver, url };
    this.connection = connection;
  }

  async fill(eventCount) {
    const { connection, kind } = this;
    await connection.query(kind.setUp);
    for (const table of Object.values(TABLES)) await connection.query(createTable(table, kind.types));
    for (const name of ['customers', 'products', 'stores', 'orders', 'lines'])
      await connection.insert(TABLES[name], this[name]);
    this.eventCount = eventCount;
    for (const chunk of chunksOf(times(eventCount, rows.eventNumbered), 20_000)) await connection.insert(EVENTS, chunk);
    for (const index of INDEXES) await connection.query(index);
    if (kind.analyze) await connection.query(kind.analyze);
  }

  /** The stored rows that meet a condition. */
  async read(table, condition = 'true') {
    const found = await this.connection.query(`select * from ${table.name} where ${condition}`);
    return found.map(readerOf(table, this.kind.conversions));
  }

  tidy(...tables) {
    return this.connection.query(this.kind.tidy(tables));
  }

  async version() {
    return (await this.connection.query(this.kind.version))[0][0];
  }
}

export async function withShop(driver, eventCount, use) {
  const server = await onDatabaseCore(DATABASES[driver].start);
  const connection = await DATABASES[driver].connect(server.url);
  try {
    const shop = new Shop(driver, server.url, connection);
    await shop.fill(eventCount);
    return await use(shop);
  } finally {
    await connection.close();
    await server.stop();
  }
}
