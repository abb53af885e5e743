// A digest stands for every value of a result and its type, and is small enough to send to another process.
import { createHash } from 'node:crypto';
import { CUSTOMERS, LINES, ORDERS, PRODUCTS, STORES } from '../shop/tables.mjs';

function typed(value) {
  if (value instanceof Date) return { date: value.getTime() };
  if (typeof value === 'bigint') return { bigint: String(value) };
  // Such as a decimal object, whose JSON would pass for the text.
  if (typeof value?.toJSON === 'function') return { instance: value.constructor.name };
  return value === undefined ? { isMissing: true } : value;
}

export const valuesOf = (table, row) => table.columns.map(({ key }) => typed(row[key]));

/** Some libraries give a foreign key beside its referent, and others do not. */
const ownValuesOf = (table, row) => table.columns.map(({ key, references }) => (references ? null : typed(row[key])));

export const valuesOfOrder = (order) => [
  ownValuesOf(ORDERS, order),
  valuesOf(CUSTOMERS, order.customer),
  valuesOf(STORES, order.store),
  order.lines?.map((line) => [ownValuesOf(LINES, line), valuesOf(PRODUCTS, line.product)]),
];

/** The first line is there to show what differs. */
const digestOfLines = (lines) => ({
  count: lines.length,
  first: lines[0],
  hash: createHash('sha1').update(lines.join()).digest('hex'),
});

export const digestInOrder = (items) => digestOfLines(items.map((item) => JSON.stringify(item)));

export const digestOfRows = (table, rows) =>
  digestOfLines(rows.map((row) => JSON.stringify(valuesOf(table, row))).sort());
