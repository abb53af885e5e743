import type { Undo } from '../../connection/transactions/reactions';
import type { Store } from '../../ports/store';
import type { Unit } from '../../ports/unit';
import type { TableModel } from '../../schema/tables/table-model';
import type { EntityState, Status } from '../entity-state';
import type { Author, UnitContext } from './author';

/** Restores where an entity stood: whether it has a row, and which table, database and unit it belongs to. */
export class StatusUndo implements Undo {
  private readonly status: Status;
  private readonly scheduledBy: UnitContext | undefined;
  private readonly table: TableModel | undefined;
  private readonly store: Store | undefined;
  private readonly unit: Unit | undefined;

  constructor(
    readonly subject: EntityState,
    protected readonly author: Author,
  ) {
    this.status = subject.status;
    this.scheduledBy = subject.scheduledBy;
    this.table = subject.table;
    this.store = subject.store;
    this.unit = subject.unit;
  }

  undo(): void {
    const { subject, status, scheduledBy, store, unit } = this;
    Object.assign(subject, { status, scheduledBy, store, unit });
    // An entity that has once had a table keeps it, since that says which of its values are hidden.
    subject.bindTo(this.table ?? subject.table);
    if (this.author.transaction.top.isOpen) this.author.unit?.notePendingAgain(subject);
  }
}

export function setStatus(state: EntityState, status: Status, author: Author | undefined): void {
  author?.transaction.onRollback(new StatusUndo(state, author));
  state.status = status;
}
