// What Drizzle's code for the two databases shares: the schema and the reads. Every statement is prepared.
import { defineRelations, eq, gt, inArray, sql } from 'drizzle-orm';
import { inPages, lazily, oneByOne } from '../libraries/common.mjs';
import { CHUNK_SIZE, mapColumns, PAGE_SIZE, TABLES } from '../shop/tables.mjs';

const { placeholder } = sql;

/** A limit that is bound can make the database plan the statement again on each run. */
const written = (limit) => sql.raw(String(limit));

/** `builders` has a column builder for each kind. */
export function schemaOf(defineTable, builders) {
  const columnOf = ({ key, name, kind, isNullable }) => {
    const column = builders[kind](name);
    if (key === 'id') return column.primaryKey();
    return isNullable ? column : column.notNull();
  };
  const tables = Object.fromEntries(
    Object.entries(TABLES).map(([key, table]) => [key, defineTable(table.name, mapColumns(table, columnOf))]),
  );
  const relations = defineRelations(tables, (r) => ({
    orders: {
      customer: r.one.customers({ from: r.orders.customerId, to: r.customers.id, optional: false }),
      store: r.one.stores({ from: r.orders.storeId, to: r.stores.id, optional: false }),
      lines: r.many.lines({ from: r.orders.id, to: r.lines.orderId }),
    },
    lines: { product: r.one.products({ from: r.lines.productId, to: r.products.id, optional: false }) },
  }));
  return { tables, relations };
}

export const placeholdersOf = (table) => mapColumns(table, ({ key }) => placeholder(key));

export function prepareReads(db, { customers, products, stores, orders, events }) {
  const byKey = (table) =>
    db
      .select()
      .from(table)
      .where(eq(table.id, placeholder('id')));
  const { id, number, status, total, address, placedAt } = orders;
  return lazily({
    customer: () => byKey(customers).prepare('customer'),
    product: () => byKey(products).prepare('product'),
    twoProducts: () =>
      db
        .select()
        .from(products)
        .where(inArray(products.id, [placeholder('first'), placeholder('second')]))
        .prepare('twoProducts'),
    allProducts: () => db.select().from(products).prepare('allProducts'),
    page: () =>
      db
        .select({ id, number, status, total, address, placedAt, customer: customers, store: stores })
        .from(orders)
        .innerJoin(customers, eq(customers.id, orders.customerId))
        .innerJoin(stores, eq(stores.id, orders.storeId))
        .where(sql`${number} >= ${placeholder('from')}`)
        .orderBy(number)
        .limit(written(PAGE_SIZE))
        .prepare('page'),
    order: () =>
      db.query.orders
        .findFirst({
          columns: { customerId: false, storeId: false },
          where: { id: { eq: placeholder('id') } },
          with: {
            customer: true,
            store: true,
            lines: {
              columns: { orderId: false, productId: false },
              orderBy: { position: 'asc' },
              with: { product: true },
            },
          },
        })
        .prepare('order'),
    eventsAfter: () =>
      db
        .select()
        .from(events)
        .where(gt(events.serial, placeholder('last')))
        .orderBy(events.serial)
        .limit(written(CHUNK_SIZE))
        .prepare('eventsAfter'),
  });
}

/** `all` and `one` run a prepared statement for its rows, and for its first. */
export const readsOf = (statements, { all, one }) => ({
  find: (id) => one(statements.customer, { id }),
  page: (from) => all(statements.page, { from }),
  load: () => all(statements.allProducts),
  stream: inPages((last) => all(statements.eventsAfter, { last })),
  lookUp: oneByOne((id) => one(statements.product, { id })),
});
