import fc from 'fast-check';
import { variantOf } from '../support/dice';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { edits } from './edits';
import { keyedWrites, writesOutsideUnits } from './keyed-writes';
import { reads } from './reads';
import { schemaOf } from './schema';
import { Stock } from './world';

const actions = { ...reads, ...edits, ...keyedWrites };

/** The life of one table's rows: soft delete, restore, purge, hooks, upsert, update by key and `clear`. */
export const stock: Model = {
  name: 'stock',
  tablesFor: () => [schemaOf('proxies', 'unversioned').Items],
  programs: fc.record({
    kind: kinds,
    lifecycle: variantOf('unversioned', 'versioned', 'hooked'),
    units: unitsOf(actions, writesOutsideUnits),
  }),
  run(db, { kind, lifecycle, units }, trace) {
    trace.add(`With ${kind}, ${lifecycle}:`);
    return new Stock(db, trace, kind, lifecycle).run(units, actions, writesOutsideUnits);
  },
};
