import type { Context } from '../connection/context';
import type { Executor } from '../connection/executor';
import type { EntityState } from '../entity/entity-state';
import { noteRefresh } from '../entity/json/load-notes';
import { hydratorOf, Load } from '../entity/loading/hydration';
import { isInUnit } from '../entity/tracking/author';
import { storedCells } from '../entity/values/cells';
import { StaleEntityError, UsageError } from '../errors/errors';
import { flushing } from '../flush/on-demand';
import type { Store } from '../ports/store';
import { rowsOf } from '../rows/reading';
import { amongKeys } from '../rows/row-lookups';
import type { EntityRead, Part } from '../rows/selection';
import type { TableModel } from '../schema/tables/table-model';
import { selectNode } from '../sql/tree/select-node';
import type { Source } from '../sql/tree/source';
import { scheduleDelete } from '../unit-of-work/scheduling';
import { filtered, planFor, selectionOf, toSelect } from './sequence/plan';
import { runUnitOfWork } from './transactions/transactions';

/** The `Database` as its entities, queries and flushes see it. */
export class EntityStore implements Store {
  constructor(readonly executor: Executor) {}

  flushOne(state: EntityState): Promise<number> {
    return flushing().saveEntities(this, [{ states: [state], table: state.table!, intent: 'save' }], {
      isBatch: false,
    });
  }

  async deleteOne(state: EntityState): Promise<number> {
    if (state.status !== 'adding') return flushing().deleteEntity(this, state, 'delete');
    const context = this.executor.context();
    scheduleDelete(state.entity, isInUnit(context) ? context : state.scheduledBy!);
    return 0;
  }

  async refresh(state: EntityState): Promise<void> {
    const table = state.table!;
    if (!state.isStored) throw new UsageError(`Cannot refresh this ${table.label}: it has not been flushed yet.`);
    // An entity that a non-key reference left key-only is known by that unique column alone.
    const by = [table.requireKey('refresh()'), ...table.columns.map((column) => [column])].find((columns) =>
      storedCells(state, columns),
    )!;
    const plan = filtered(planFor(table), amongKeys(by, [storedCells(state, by)!]));
    const ambient = this.executor.context();
    // No flush comes first: refreshing is how a stale entity gets ready for one.
    const context = { ...ambient, unit: undefined, onPrimary: true };
    const withDeleted =
      table.roles.deletedAt !== undefined && storedCells(state, [table.roles.deletedAt]) !== undefined;
    const [row] = await rowsOf(selectNode(toSelect({ ...plan, withDeleted }, plan.selection.outputs)), context);
    if (!row) throw new StaleEntityError(`The row of this ${table.label} no longer exists.`, { table: table.name });
    const load = new Load(this, ambient);
    load.refreshing = state;
    hydratorOf(plan.selection.layout, this.executor.dialect)(row, load);
    noteRefresh(state);
  }

  inUnit<T>(work: (context: Context) => Promise<T>): Promise<T> {
    return runUnitOfWork(this, work, {});
  }

  entityPart(table: TableModel, source: Source, withReferences: boolean, { isStream, locked }: EntityRead): Part {
    const { layout, outputs } = selectionOf(table, source, withReferences);
    const telling = (table.key.length > 0 ? table.key : table.columns).map((column) => layout.positions.get(column)!);
    return {
      nodes: outputs.nodes,
      open: (context, offset) => {
        const hydrate = hydratorOf(layout, this.executor.dialect, offset);
        const load = new Load(this, context, { isStream });
        if (locked?.some(({ key }) => key === source.key)) load.reading = 'lock';
        // An outer join that found no row gives NULL for the key.
        return (row) =>
          telling.every((position) => row[offset + position] === null) ? null : hydrate(row, load).entity;
      },
    };
  }
}
