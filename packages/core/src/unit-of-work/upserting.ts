import type { EntityState } from '../entity/entity-state';
import { DuplicateKeyError, UsageError } from '../errors/errors';
import { atPosition, invalidValue, Misfit } from '../errors/misfit';
import { atomically } from '../execution/atomic';
import type { Context } from '../execution/context';
import { insertRows } from '../query/row-inserts';
import { FOR_UPDATE, readBack } from '../query/row-lookups';
import { groupByColumns, writtenColumns } from '../query/row-writes';
import { type AnyUpsertOptions, conflictClause, conflictTarget } from '../query/upsert';
import type { TableModel } from '../schema/table-model';
import { identityOf } from '../values/snapshot';
import { Encoding } from './encoding';
import { flush, type FlushHost } from './flush';
import { Gathering } from './gathering';
import { alreadyStored } from './scheduling';
import { Settling } from './settling';
import type { Unit } from './unit';

/** Inserts new entities or updates the rows that they collide with, then gives each entity its row as it is stored. */
export async function upsertEntities(
  host: FlushHost,
  table: TableModel,
  states: readonly EntityState[],
  options: AnyUpsertOptions,
  outer: Context,
): Promise<void> {
  if (states.some((state) => state.status !== 'new')) throw alreadyStored(table);
  if (outer.unit) await flush(host, { requests: [], includesUnit: true }, outer);
  const target = conflictTarget(table, options);
  const changes = new Gathering([{ states, table, intent: 'insert' }], false).run();
  if (
    changes.length > states.length ||
    changes.some(({ state }) => table.relations.some(({ name }) => state!.values[name] !== undefined))
  ) {
    throw new UsageError(
      `An upsert writes only the rows of ${table.name}. Edit collections once the entity is stored.`,
    );
  }
  const encoding = new Encoding([], outer);
  const seen = new Set<unknown>();
  changes.forEach((change, position) => {
    try {
      encoding.encode(change);
      const key = target.map(({ index }) => change.cells[index]);
      const unset = target.find((_, i) => key[i] === undefined || key[i] === null);
      if (unset) throw invalidValue(unset.label, new Misfit('an upsert finds the row by it, so it needs a value'));
      if (seen.size === seen.add(identityOf(key)).size)
        throw invalidValue(target[0]!.label, new Misfit('an earlier entity of this upsert has the same one'));
    } catch (error) {
      throw states.length > 1 ? atPosition(position, error) : error;
    }
  });
  if (changes.length === 0) return;
  await atomically(outer, async (context) => {
    for (const group of groupByColumns(changes, (change) => change.cells)) {
      const columns = writtenColumns(table, group[0]!.cells);
      await insertRows(
        { table, columns, readBack: [], conflict: conflictClause(table, columns, options, context) },
        group.map((change) => change.cells),
        context,
      );
    }
    // Only a locking read sees past a MySQL transaction's snapshot.
    const hidden = await readBack(
      table,
      target,
      table.columns,
      changes.map((change) => change.cells),
      context,
      FOR_UPDATE,
    );
    if (hidden.length > 0)
      throw new DuplicateKeyError(`A row of ${table.name} outside the current scope has this key.`, {
        table: table.name,
      });
  });
  for (const change of changes) change.supplied = table.columns;
  new Settling(host, outer.unit as Unit | undefined, outer.transaction).run(changes, [], encoding.homeless);
}
