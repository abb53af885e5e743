import fc from 'fast-check';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { actions } from './actions';
import { schemaOf } from './schema';
import { Office } from './world';

/** Scoped entities, and collections that hold those of several tenants, in savepoints that change the scope. */
export const tenants: Model = {
  name: 'tenants',
  tablesFor() {
    const { Projects, Tasks } = schemaOf('proxies');
    return [Projects, Tasks];
  },
  programs: fc.record({ kind: kinds, units: unitsOf(actions) }),
  run(db, { kind, units }, trace) {
    trace.add(`With ${kind}:`);
    return new Office(db, trace, kind).run(units, actions);
  },
};
