import { Subquery } from '../../sql/expressions/typed';
import { TableModel } from './table-model';

/** The tables and views that a view's query reads, wherever in its tree they stand. */
function tablesReadBy({ options: { view } }: TableModel): TableModel[] {
  const query: unknown = typeof view === 'function' ? view() : undefined;
  const reached = new Set<object>(query instanceof Subquery ? [query.toNode()] : []);
  for (const part of reached) {
    if (part instanceof TableModel) continue;
    for (const child of Object.values(part) as unknown[]) if (typeof child === 'object' && child) reached.add(child);
  }
  return [...reached].filter((part) => part instanceof TableModel);
}

/** Orders tables so that each comes after those it refers to or, as a view, reads. In a cycle, NOT NULL keys decide. */
export function parentsFirst(tables: Iterable<TableModel>): TableModel[] {
  const left = new Set(tables);
  const ordered: TableModel[] = [];
  const reads = new Map([...left].map((table) => [table, tablesReadBy(table)]));
  const isFree = (table: TableModel, ignoreNullable: boolean): boolean =>
    table.isView
      ? !reads.get(table)!.some((other) => left.has(other))
      : table.links.every(
          (link) =>
            link.target === table ||
            link.target.isView ||
            !left.has(link.target) ||
            (ignoreNullable && link.columns.some((column) => column.nullable)),
        );
  while (left.size > 0) {
    const candidates = [...left];
    const next =
      candidates.find((table) => isFree(table, false)) ??
      candidates.find((table) => isFree(table, true)) ??
      candidates.find((table) => !table.isView) ??
      candidates[0]!;
    left.delete(next);
    ordered.push(next);
  }
  return ordered;
}
