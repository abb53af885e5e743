import { stateOf } from '../entity/state-access';
import { UsageError } from '../errors/errors';
import { type Context, enter } from '../execution/context';
import { modelOf } from '../schema/meta';
import type { EntityTable } from '../schema/table-types';
import type { FlushHost } from './flush';
import { scheduleAdd, scheduleDelete } from './scheduling';
import { flushUnit } from './transactions';
import type { Unit } from './unit';

/** What the callback of `db.unitOfWork` is given. `add` and `delete` run no SQL: they wait for the flush. */
export class UnitOfWork {
  /** @internal */
  constructor(
    private readonly host: FlushHost,
    private readonly own: Context,
  ) {}

  /** Inserts new entities at the next flush, with all new ones that they reach. */
  add<E extends object>(table: EntityTable<E>, ...entities: readonly NoInfer<E>[]): void {
    const { unit, transaction } = this.context();
    const model = modelOf(table);
    for (const entity of entities) scheduleAdd(model, entity, this.host, unit as Unit, transaction!);
  }

  /** Deletes entities at the next flush. */
  delete(...entities: readonly object[]): void {
    const { unit, transaction } = this.context();
    for (const entity of entities) scheduleDelete(entity, unit as Unit, transaction!);
  }

  /** Makes entities that were loaded elsewhere part of this unit, with the changes that they have pending. */
  attach(...entities: readonly object[]): void {
    const { unit, transaction } = this.context();
    transaction!.live.assertOpen();
    for (const state of entities.map((entity) => stateOf(entity))) {
      if (!state.isStored) throw new UsageError('Only a stored entity can be attached. Add a new one.');
      (unit as Unit).attach(state);
    }
  }

  /** Writes all that is pending now, and resolves to the number of rows. The transaction goes on. */
  flushChanges(): Promise<number> {
    return flushUnit(this.host, this.context());
  }

  /** Runs `work` inside this unit, from code that has lost its async context. */
  run<T>(work: () => T): T {
    return enter(this.context(), work);
  }

  /** Inside a savepoint of this unit, that savepoint's context. */
  private context(): Context {
    const ambient = this.host.executor.context();
    return ambient.unit === this.own.unit ? ambient : this.own;
  }
}
