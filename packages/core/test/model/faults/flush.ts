import { EntityState } from '../../../src/entity/entity-state';
import * as dependencies from '../../../src/flush/order/dependencies';
import * as encode from '../../../src/flush/encode/encode';
import * as finality from '../../../src/flush/gather/finality';
import * as gather from '../../../src/flush/gather/gather';
import { RelationEdits } from '../../../src/flush/gather/relation-edits';
import * as guard from '../../../src/flush/write/guard';
import { Hooks } from '../../../src/flush/hooks';
import { Memberships } from '../../../src/flush/settle/memberships';
import * as order from '../../../src/flush/order/order';
import { Scopes } from '../../../src/flush/gather/scopes';
import * as relatedChanges from '../../../src/flush/gather/related-changes';
import * as writeChanges from '../../../src/flush/write/write-changes';
import * as rowWrites from '../../../src/rows/row-writes';
import { Postponed } from '../../../src/unit-of-work/postponed';
import { alter, type Fault, skip, wrap } from './fault';

export const flushFaults: Fault[] = [
  {
    name: 'gather leaves out the deletes of join rows',
    caughtBy: 'boards',
    plant: () =>
      alter(gather, 'gather', (gathered) => {
        return { ...gathered, joins: gathered.joins.filter(({ statement }) => statement !== 'delete') };
      }),
  },
  {
    name: 'gather does not take the owned children with a deleted parent',
    caughtBy: 'boards',
    plant: () => skip(RelationEdits.prototype, 'dissolve'),
  },
  {
    name: 'gather takes a new member with the key of an old one for another row',
    caughtBy: 'boards',
    plant: () => skip(RelationEdits.prototype, 'findReplacements'),
  },
  {
    name: 'gather passes over an edit of a deleted entity',
    caughtBy: 'stock',
    plant: () => alter(gather, 'gather', (gathered) => ({ ...gathered, changedAfterDelete: [] })),
  },
  {
    name: 'the before hooks of a soft delete do not run',
    caughtBy: 'stock',
    plant: () =>
      wrap(Hooks.prototype, 'before', (before, [writes]) => {
        const withoutSoftDeletes = writes.filter(({ action, statement }) => action === statement);
        return before(withoutSoftDeletes);
      }),
  },
  {
    name: 'the after hooks run only for the first entity of a flush',
    caughtBy: 'stock',
    plant: () => wrap(Hooks.prototype, 'after', (after, [written]) => after(written.slice(0, 1))),
  },
  {
    name: 'encode drops the edits that come with a soft delete',
    caughtBy: 'stock',
    plant: () =>
      alter(encode, 'encode', (encoded) => {
        for (const { entity, cells } of encoded.rows) {
          if (entity?.intent !== 'delete') continue;
          for (const column of entity.properties.flatMap(({ columns }) => columns)) cells[column.index] = undefined;
        }
        return encoded;
      }),
  },
  {
    name: 'encode takes NULL in an update for a column that is left alone',
    caughtBy: 'members',
    plant: () =>
      alter(encode, 'encode', (encoded) => {
        for (const row of encoded.rows) {
          if (row.statement === 'update') row.cells = row.cells.map((cell) => cell ?? undefined);
        }
        return encoded;
      }),
  },
  {
    name: 'order puts all deletes first',
    caughtBy: 'league',
    plant: () =>
      alter(order, 'order', (ordered) => {
        const deletes = ordered.steps.filter(({ kind }) => kind === 'delete');
        const others = ordered.steps.filter(({ kind }) => kind !== 'delete');
        return { ...ordered, steps: [...deletes, ...others] };
      }),
  },
  {
    name: 'order swaps unique values without going through NULL',
    caughtBy: 'members',
    plant: () =>
      alter(order, 'order', (ordered) => ({ ...ordered, steps: ordered.steps.filter(({ kind }) => kind !== 'clear') })),
  },
  {
    name: 'order trusts the order of the keys under a partial or computed index',
    caughtBy: 'members',
    plant: () => alter(dependencies, 'dependencies', (found) => ({ ...found, uncertain: new Set() })),
  },
  {
    name: 'write leaves the last row out of a batched update',
    caughtBy: 'league',
    plant: () =>
      wrap(writeChanges, 'writeChanges', (real, [kind, table, rows, ...rest]) => {
        const isBatch = kind === 'update' && rows.length > 1;
        return real(kind, table, isBatch ? rows.slice(0, -1) : rows, ...rest);
      }),
  },
  {
    name: 'write does not notice that an update has matched no row',
    caughtBy: 'accounts',
    plant: () =>
      wrap(rowWrites, 'writeRows', async (real, [shape, rows, ...rest]) => {
        await real(shape, rows, ...rest);
        return rows.length;
      }),
  },
  {
    name: 'the guard does not check what an update overwrites',
    caughtBy: 'accounts',
    plant: () => skip(guard, 'checkOf'),
  },
  {
    name: 'the guard does not check what was only read',
    caughtBy: 'accounts',
    plant: () => skip(guard, 'verifyReads', Promise.resolve()),
  },
  {
    name: 'settle forgets what was written',
    caughtBy: 'league',
    plant: () => skip(EntityState.prototype, 'rebase'),
  },
  {
    name: 'settle does not bring the other side of a relation in step',
    caughtBy: 'league',
    plant: () => skip(Memberships.prototype, 'update'),
  },
  {
    name: 'a query deletes a child that is on its way to another parent',
    caughtBy: 'boards',
    plant: () =>
      wrap(gather, 'gather', (real, [requests, context, options]) =>
        real(requests, context, { ...options, isFinal: () => true }),
      ),
  },
  {
    name: 'a query sees a child whose delete is postponed',
    caughtBy: 'boards',
    plant: () => skip(Postponed.prototype, 'excludedRows'),
  },
  {
    name: 'the end of a savepoint deletes the children that its parent has removed',
    caughtBy: 'boards',
    plant: () => skip(finality, 'removedIn', () => true),
  },
  {
    name: 'a postponed delete waits although another row takes its unique value',
    caughtBy: 'shelves',
    plant: () => skip(relatedChanges, 'removalsInTheWay', []),
  },
  {
    name: 'a collection edit is written under the scope values of the flush',
    caughtBy: 'tenants',
    plant: () => wrap(Scopes.prototype, 'ofMembers', (_real, _args, scopes) => () => scopes.of(undefined)),
  },
  {
    name: 'a change is written under the scope values of the flush',
    caughtBy: 'siblings',
    plant: () => wrap(Scopes.prototype, 'of', (scopeOf) => scopeOf(undefined)),
  },
];
