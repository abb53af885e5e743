import fc from 'fast-check';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { binActions } from './bin-actions';
import { bookActions } from './book-actions';
import { queries } from './queries';
import { schemaOf } from './schema';
import { signActions } from './sign-actions';
import { Storeroom } from './world';

const actions = { ...signActions, ...binActions, ...bookActions, ...queries };

/** Removals that are postponed, and that meet a unique or NOT NULL column. */
export const shelves: Model = {
  name: 'shelves',
  tablesFor() {
    const { Shelves, Signs, Bins, Books } = schemaOf('proxies');
    return [Shelves, Signs, Bins, Books];
  },
  programs: fc.record({ kind: kinds, units: unitsOf(actions) }),
  run(db, { kind, units }, trace) {
    trace.add(`With ${kind}:`);
    return new Storeroom(db, trace, kind).run(units, actions);
  },
};
