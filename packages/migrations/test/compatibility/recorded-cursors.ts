import type { Database, EntitySequence } from 'sluice-orm';
import { PortableSpecimens, VALUES } from './specimens';

/** The orders for which a recording holds a cursor. Each gives specimen 1, then its twin 3, then the empty specimen 2. */
export function cursorOrders(db: Database): Record<string, EntitySequence<typeof PortableSpecimens>> {
  const specimens = db.sequenceOf(PortableSpecimens);
  const sortable = Object.keys(VALUES).filter((name) => name !== 'json');
  return {
    ...Object.fromEntries(sortable.map((name) => [name, specimens.sortedBy((s) => s[name].asc().nullsLast())])),
    'two keys': specimens.sortedBy((s) => [s.timestamp.desc().nullsLast(), s.long.asc(), s.id.asc()]),
    expression: specimens.sortedBy((s) => s.year.plus(1).asc().nullsLast()),
  };
}
