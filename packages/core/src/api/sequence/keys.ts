import { keyOnlyEntity } from '../../entity/loading/merging';
import { authorIn } from '../../entity/tracking/author';
import { expected, invalidValue } from '../../errors/misfit';
import type { Store } from '../../ports/store';
import { cellNode } from '../../rows/automatic-columns';
import type { TableModel } from '../../schema/tables/table-model';
import { compare, connect } from '../../sql/tree/node';
import { checkValue, comparable } from '../../types/value-type';
import { loadingQuery } from './loading';
import { filtered, type Plan } from './plan';
import { Placeholder, ReusedQuery } from './reused-query';

export type KeyCells = readonly unknown[];

/** Checks a key as the program gives it, and returns its canonical values. */
export function keyCells(table: TableModel, key: unknown): KeyCells {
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

class KeyPart extends Placeholder<KeyCells> {
  constructor(readonly position: number) {
    super();
  }

  valueIn(cells: KeyCells): unknown {
    return cells[this.position];
  }
}

/** The query for the plan's row with a key, which each run is given. */
export function keyQuery(store: Store, plan: Plan): ReusedQuery<KeyCells> {
  const matches = plan.table
    .requireKey('finding by key')
    .map((column, i) => compare(column.at(plan.source), '=', cellNode(column, new KeyPart(i))));
  const withKey = filtered(plan, connect('and', matches));
  return new ReusedQuery(store, () => loadingQuery(withKey, store.executor.dialect, 1));
}

/** Returns an entity for the row with this key, without reading the row. */
export function referenceTo(store: Store, table: TableModel, key: unknown): object {
  const cells = keyCells(table, key);
  if (cells.includes(null)) throw invalidValue(table.key[cells.indexOf(null)]!.label, expected('a key', null));
  return keyOnlyEntity(table, table.key, cells, { store, author: authorIn(store.executor.context()) }).entity;
}
