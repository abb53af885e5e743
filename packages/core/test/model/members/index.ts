import fc from 'fast-check';
import { variantOf } from '../support/dice';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { actions } from './actions';
import { schemaOf } from './schema';
import { Club } from './world';

/** The order of writes under partial, computed, case-insensitive, nullable and referenced unique columns. */
export const members: Model = {
  name: 'members',
  tablesFor(dialect) {
    const { Members, Badges, Visits } = schemaOf('proxies', 'oneChair', dialect);
    return [Members, Badges, Visits];
  },
  programs: fc.record({ kind: kinds, chairs: variantOf('oneChair', 'noChairRule'), units: unitsOf(actions) }),
  run(db, { kind, chairs, units }, trace) {
    trace.add(`With ${kind}, ${chairs}:`);
    return new Club(db, trace, kind, chairs).run(units, actions);
  },
};
