import fc from 'fast-check';
import { variantOf } from '../support/dice';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { edits } from './edits';
import { keptValues } from './kept-values';
import { keyedWrites, writesOutsideUnits } from './keyed-writes';
import { reads } from './reads';
import { schemaOf } from './schema';
import { streams } from './streams';
import { Stock } from './world';

const actions = { ...reads, ...edits, ...keyedWrites, ...keptValues, ...streams };

/** The life of one table's rows: soft delete, restore, purge, hooks, upsert, update by key, streams and `clear`. */
export const stock: Model = {
  name: 'stock',
  tablesFor: () => {
    const { Items, Receipts } = schemaOf('proxies', 'unversioned');
    return [Items, Receipts];
  },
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
