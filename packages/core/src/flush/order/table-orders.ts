import type { TableModel } from '../../schema/tables/table-model';
import { parentsFirst } from '../../schema/tables/table-order';

/** What is known of one list of tables, and of the lists that start with it. */
class KnownOrders {
  order: readonly TableModel[] | undefined;
  readonly longer = new WeakMap<TableModel, KnownOrders>();
}

/** A program whose flushes mix many tables freely would otherwise fill the memory. */
const MOST_KNOWN = 2000;

let known = new KnownOrders();
let knownCount = 0;

/** As `parentsFirst`, and remembered, since a program writes the same few lists of tables again and again. */
export function tableOrderOf(given: Iterable<TableModel>): readonly TableModel[] {
  if (knownCount >= MOST_KNOWN) {
    known = new KnownOrders();
    knownCount = 0;
  }
  const tables = [...given];
  let entry = known;
  for (const table of tables) {
    let longer = entry.longer.get(table);
    if (!longer) {
      longer = new KnownOrders();
      entry.longer.set(table, longer);
      knownCount++;
    }
    entry = longer;
  }
  entry.order ??= parentsFirst(tables);
  return entry.order;
}
