import type { TableModel } from './table-model';

/** Orders tables so that each comes after those it refers to. In a cycle, NOT NULL keys decide. */
export function parentsFirst(tables: Iterable<TableModel>): TableModel[] {
  const left = new Set(tables);
  const ordered: TableModel[] = [];
  const isFree = (table: TableModel, ignoreNullable: boolean): boolean =>
    table.links.every(
      (link) =>
        link.target === table ||
        !left.has(link.target) ||
        (ignoreNullable && link.columns.some((column) => column.nullable)),
    );
  while (left.size > 0) {
    const candidates = [...left];
    const next =
      candidates.find((table) => isFree(table, false)) ??
      candidates.find((table) => isFree(table, true)) ??
      candidates[0]!;
    left.delete(next);
    ordered.push(next);
  }
  return ordered;
}
