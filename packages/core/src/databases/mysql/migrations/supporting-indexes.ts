// MySQL needs an index under each foreign key. Migrations name those indexes, so that MySQL does not make and drop
// them unseen.

import { type Index, sameList, startsWith, type CatalogTable } from '../../../catalog/catalog';

export function supportingIndexes(
  table: CatalogTable,
  existing: readonly Index[],
  declaredNames: ReadonlySet<string>,
): Index[] {
  const added: Index[] = [];
  // The index of a longer key may also serve a shorter one.
  const longestFirst = table.foreignKeys.toSorted((a, b) => b.columns.length - a.columns.length);
  for (const { name, columns } of longestFirst) {
    const supports = (index: Index): boolean => !index.fullText && startsWith(index.columns, columns);
    if (startsWith(table.primaryKey, columns) || table.indexes.some(supports) || added.some(supports)) continue;
    const usable = existing.filter((index) => !index.unique && (index.name === name || !declaredNames.has(index.name)));
    const reused = usable.find((index) => supports(index) && sameList(index.columns, columns));
    added.push(reused ?? { name, columns, unique: false, fullText: false, where: undefined });
  }
  return added;
}

export const isSupportingIndex = (table: CatalogTable, index: Index): boolean =>
  !index.unique && table.foreignKeys.some(({ columns }) => sameList(columns, index.columns));
