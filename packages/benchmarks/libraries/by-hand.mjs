// What the code without an ORM shares. Its mappers are generated as the object literals that one would write by hand.
import { CUSTOMERS, LINES, ORDERS, PAGE_SIZE, POSTGRES_TYPES, PRODUCTS, STORES } from '../shop/tables.mjs';

// Each conversion takes the source text of a value, and gives that of the converted value.
export const FROM_POSTGRES_TEXT = {
  int: (value) => `+${value}`,
  double: (value) => `+${value}`,
  bigint: (value) => `BigInt(${value})`,
  boolean: (value) => `${value} === 't'`,
  json: (value) => `JSON.parse(${value})`,
  timestamp: (value) => `new Date(${value})`,
};
/** For a driver that has parsed all other kinds. */
export const FROM_POSTGRES_VALUES = { bigint: FROM_POSTGRES_TEXT.bigint };
export const TO_POSTGRES = {
  json: (value) => `JSON.stringify(${value})`,
  timestamp: (value) => `${value}.toISOString()`,
};
export const FROM_SQLITE = {
  bigint: (value) => `BigInt(${value})`,
  decimal: (value) => `${value}.toFixed(2)`,
  boolean: (value) => `${value} === 1`,
  json: (value) => `JSON.parse(${value})`,
  timestamp: (value) => `new Date(${value} + 'Z')`,
};
export const TO_SQLITE = {
  boolean: (value) => `+${value}`,
  json: (value) => `JSON.stringify(${value})`,
  timestamp: (value) => `${value}.toISOString().slice(0, 23).replace('T', ' ')`,
};

function converted({ kind, isNullable }, conversions, value) {
  if (!conversions[kind]) return value;
  return isNullable ? `${value} === null ? null : ${conversions[kind](value)}` : conversions[kind](value);
}

/** Where a table's cells are in an array row, and in an object row. */
export const fromIndex = (first) => (_column, i) => `row[${first + i}]`;
export const withPrefix = (prefix) => (column) => `row.${prefix}${column.name}`;

/**
 * Returns `(row, ...referents) => object`. `referents` names the properties that are passed in, which take the place of
 * the foreign keys.
 */
export function readerOf(table, conversions, cellOf = fromIndex(0), referents = []) {
  const properties = table.columns.flatMap((column, i) =>
    column.references && referents.length > 0
      ? []
      : `${column.key}: ${converted(column, conversions, cellOf(column, i))}`,
  );
  return new Function('row', ...referents, `return { ${[...properties, ...referents].join()} };`);
}

/** Returns `(object) => values`, in the order of the columns. */
export const writerOf = ({ columns }, conversions) =>
  new Function('row', `return [${columns.map((column) => converted(column, conversions, `row.${column.key}`))}];`);

/** Returns `(object) => record`, whose keys are the columns' names. */
export function recordWriterOf({ columns }, conversions) {
  const entries = columns.map((column) => `${column.name}: ${converted(column, conversions, `row.${column.key}`)}`);
  return new Function('row', `return { ${entries} };`);
}

/** Returns `(objects) => arrays`, with an array for each column, to bind to `unnest`. */
export function arraysWriterOf({ columns }, conversions = TO_POSTGRES) {
  const arrays = columns.map((column) => `rows.map((row) => ${converted(column, conversions, `row.${column.key}`)})`);
  return new Function('rows', `return [${arrays}];`);
}

export const unnestInto = ({ name, columns }) =>
  `insert into ${name} select * from unnest(${columns.map(({ kind }, i) => `$${i + 1}::${POSTGRES_TYPES[kind]}[]`)})`;

export const insertInto = ({ name, columns }) => `insert into ${name} values (${columns.map(() => '?')})`;

export const UPDATE_STOCKS = `update products p set stock = c.stock
  from unnest($1::uuid[], $2::int[]) as c (id, stock) where p.id = c.id`;
export const arraysOfStocks = (stocks) => [stocks.map(({ id }) => id), stocks.map(({ stock }) => stock)];

const ORDER_TABLES = 'orders o join customers c on c.id = o.customer_id join stores s on s.id = o.store_id';
export const SELECT_ORDERS = `select o.*, c.*, s.* from ${ORDER_TABLES}`;
export const selectPage = (from) => `${SELECT_ORDERS} where o.number >= ${from} order by o.number limit ${PAGE_SIZE}`;
export const SELECT_ORDER_WITH_LINES = `select o.*, c.*, s.*, l.*, p.* from ${ORDER_TABLES}
  join order_lines l on l.order_id = o.id join products p on p.id = l.product_id where o.id = $1 order by l.position`;

/** The cells of tables that follow each other in an array row. */
export function inSequence(...tables) {
  let first = 0;
  return tables.map((table) => {
    const cellOf = fromIndex(first);
    first += table.columns.length;
    return cellOf;
  });
}

/** Reads rows of an order, its customer and its store. Orders share their referents, as entities do. */
export function ordersReader(conversions, cells = inSequence(ORDERS, CUSTOMERS, STORES)) {
  const orderOf = readerOf(ORDERS, conversions, cells[0], ['customer', 'store']);
  const [customerOf, storeOf] = [CUSTOMERS, STORES].map((table, i) => {
    const read = readerOf(table, conversions, cells[i + 1]);
    const keyOf = new Function('row', `return ${cells[i + 1](table.columns[0], 0)};`);
    return (row, known) => {
      let referent = known.get(keyOf(row));
      if (!referent) {
        referent = read(row);
        known.set(referent.id, referent);
      }
      return referent;
    };
  });
  return (rows) => {
    const known = new Map();
    return rows.map((row) => orderOf(row, customerOf(row, known), storeOf(row, known)));
  };
}

/** Reads a row of a line and its product. */
export function lineReader(conversions, cells = inSequence(LINES, PRODUCTS)) {
  const lineOf = readerOf(LINES, conversions, cells[0], ['product']);
  const productOf = readerOf(PRODUCTS, conversions, cells[1]);
  return (row) => lineOf(row, productOf(row));
}

/** Reads the rows of one order that is joined to its lines. */
export function orderWithLinesReader(conversions, cells = inSequence(ORDERS, CUSTOMERS, STORES, LINES, PRODUCTS)) {
  const ordersOf = ordersReader(conversions, cells);
  const lineOf = lineReader(conversions, cells.slice(3));
  return (rows) => {
    const [order] = ordersOf([rows[0]]);
    order.lines = rows.map(lineOf);
    return order;
  };
}
