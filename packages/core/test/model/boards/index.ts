import fc from 'fast-check';
import { variantOf } from '../support/dice';
import { kinds } from '../support/kinds';
import { unitsOf } from '../support/one-task';
import type { Model } from '../support/search';
import { boardActions } from './board-actions';
import { cardActions } from './card-actions';
import { actionsOutsideUnits, peopleActions } from './people-actions';
import { schemaOf } from './schema';
import { Boards } from './world';

const actions = { ...cardActions, ...boardActions, ...peopleActions };

/** Owned and many-to-many collections, with queries between any two edits. */
export const boards: Model = {
  name: 'boards',
  tablesFor() {
    const schema = schemaOf('proxies', 'hardDeletion', 'boundKey');
    return [schema.Boards, schema.Cards, schema.People, schema.Seats];
  },
  programs: fc.record({
    variant: fc.tuple(kinds, variantOf('hardDeletion', 'softDeletion'), variantOf('boundKey', 'plainKey')),
    units: unitsOf(actions, actionsOutsideUnits),
  }),
  run(db, { variant, units }, trace) {
    trace.add(`With ${variant.join(', ')}:`);
    return new Boards(db, trace, variant).run(units, actions, actionsOutsideUnits);
  },
};
