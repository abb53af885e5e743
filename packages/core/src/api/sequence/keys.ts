import { keyOnlyEntity } from '../../entity/loading/merging';
import { authorIn } from '../../entity/tracking/author';
import { expected, invalidValue } from '../../errors/misfit';
import type { Store } from '../../ports/store';
import { cellNode } from '../../rows/automatic-columns';
import type { TableModel } from '../../schema/tables/table-model';
import { compare, connect } from '../../sql/tree/node';
import { checkValue, comparable } from '../../types/value-type';
import { filtered, type Plan } from './plan';

/** Checks a key as the program gives it, and returns its canonical values. */
function keyCells(table: TableModel, key: unknown): unknown[] {
  const columns = table.requireKey('finding by key');
  if (columns.length > 1 && (typeof key !== 'object' || key === null)) {
    throw invalidValue(
      `the key of ${table.label}`,
      expected(`an object with ${columns.map((column) => column.key).join(' and ')}`, key),
    );
  }
  return columns.map((column) =>
    checkValue(
      comparable(column.type),
      columns.length > 1 ? (key as Record<string, unknown>)[column.key] : key,
      column.label,
    ),
  );
}

/** Narrows the plan to the row with this key. */
export function withKey(plan: Plan, key: unknown): Plan {
  const { table, source } = plan;
  const matches = keyCells(table, key).map((cell, i) =>
    compare(table.key[i]!.at(source), '=', cellNode(table.key[i]!, cell)),
  );
  return filtered(plan, connect('and', matches));
}

/** Returns an entity for the row with this key, without reading the row. */
export function referenceTo(store: Store, table: TableModel, key: unknown): object {
  const cells = keyCells(table, key);
  if (cells.includes(null)) throw invalidValue(table.key[cells.indexOf(null)]!.label, expected('a key', null));
  return keyOnlyEntity(table, table.key, cells, { store, author: authorIn(store.executor.context()) }).entity;
}
