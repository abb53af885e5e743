import type { Model } from '../support/search';
import { Machine } from './machine';
import { programs } from './programs';
import { TABLES } from './schema';

/** References in a cycle and a composite key. It knows when each flush comes, and compares the rows after every step. */
export const league: Model = {
  name: 'league',
  tablesFor: () => Object.values(TABLES),
  programs,
  run: (db, program, trace) => new Machine(db, trace).run(program),
};
