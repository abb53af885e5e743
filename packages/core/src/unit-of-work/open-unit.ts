import type { Context, WriteReach } from '../connection/context';
import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { putBack } from '../entity/relations/rejoining';
import type { Author, UnitContext } from '../entity/tracking/author';
import { identityOfState } from '../entity/values/cells';
import type { Unit } from '../ports/unit';
import type { Property } from '../schema/mapping/properties';
import type { Bound } from '../sql/compiler/compiler';
import type { ExcludedRows } from '../sql/compiler/renderer';
import { flushNeededBefore, flushNeededBeforePlainSql } from './auto-flush';
import { DirtyList } from './dirty-list';
import { FirstReads, type Guard } from './first-reads';
import { IdentityMap } from './identity-map';
import { notePlainSql, runOwnWrite } from './own-writes';
import { type Finality, Postponed } from './postponed';
import { isScheduledFor } from './scheduling';

/** A unit of work, from the start of its callback until its transaction ends. `Unit` documents the members. */
export class OpenUnit implements Unit {
  readonly transaction: Transaction;
  readonly context: UnitContext;
  readonly identities: IdentityMap = new IdentityMap(this);
  readonly dirty: DirtyList = new DirtyList(this);
  readonly firstReads: FirstReads;
  readonly postponed = new Postponed();

  constructor(
    outer: Author,
    guard: Guard | undefined,
    /** Writes the changes that the unit knows of. */
    private readonly flush: (context: Context, isFinal: Finality) => Promise<unknown>,
  ) {
    this.transaction = outer.transaction;
    this.context = { ...outer, unit: this };
    this.firstReads = new FirstReads(this, guard);
  }

  get assumedAuthor(): UnitContext {
    return { ...this.context, isAssumed: true };
  }

  noteChange(state: EntityState, property: Property | undefined, transaction: Transaction): void {
    if (state.status === 'new') return;
    if (state.unit !== this) this.admitGuest(state, transaction);
    this.dirty.add(state, property);
  }

  notePendingAgain(state: EntityState): void {
    if (state.table && this.transaction.isOpen) this.dirty.add(state, undefined);
  }

  takeBack(state: EntityState, author: Author): boolean {
    const removal = this.postponed.removalOf(state);
    if (removal) putBack(removal.owner, removal.relation, state, author);
    return removal !== undefined;
  }

  attach(state: EntityState, author: Author): void {
    state.compare(author);
    this.firstReads.meet(state);
    if (!state.unit?.transaction.isOpen) state.unit = this;
    this.identities.registerIfAbsent(state);
    state.hold(author);
    this.noteChange(state, undefined, author.transaction);
  }

  releaseEntities(transaction: Transaction): void {
    this.identities.forEach((state) => this.release(state, transaction));
    for (const state of this.dirty.guests) this.release(state, transaction);
    this.identities.clear();
    // Other tasks may have changed entities while the flush was in flight.
    this.dirty.keepAllAsGuests();
  }

  flushBefore(bound: Bound | undefined, context: Context): Promise<unknown> | undefined {
    context.transaction!.live.noteActivity();
    // The hooks of that flush may change what has been compared already, so it looks a second time.
    return this.flushIfNeeded(bound, context)?.then(() => this.flushIfNeeded(bound, context));
  }

  beforePlainSql(sql: string, context: Context): Promise<unknown> | undefined {
    notePlainSql(this, sql);
    const isFinal = context.flush ? undefined : flushNeededBeforePlainSql(sql, this);
    return isFinal && this.flush(context, isFinal);
  }

  excludedRows(): ExcludedRows | undefined {
    return this.postponed.excludedRows();
  }

  aroundWrite<T>(reach: WriteReach, context: Context, write: (context: Context) => Promise<T>): Promise<T> {
    return runOwnWrite(this, reach, context, write);
  }

  /** Entities outlive their unit, and must not keep each other alive through it. */
  end(): void {
    this.identities.clear();
    this.dirty.clear();
    this.firstReads.read.clear();
    for (const owner of this.postponed.owners) this.postponed.forgetOwner(owner);
  }

  private flushIfNeeded(bound: Bound | undefined, context: Context): Promise<unknown> | undefined {
    const isFinal = flushNeededBefore(bound, this);
    return isFinal && this.flush(context, isFinal);
  }

  private admitGuest(state: EntityState, transaction: Transaction): void {
    const { guests } = this.dirty;
    if (guests.has(state)) return;
    guests.add(state);
    this.firstReads.meet(state);
    if (state.isStored) this.identities.registerIfAbsent(state);
    const undo = (): void => {
      // The parent of a savepoint may have changed it too.
      if (!isScheduledFor(state, transaction) && !state.wasEditedIn(transaction.top)) guests.delete(state);
    };
    transaction.onRollback({ subject: state, undo });
  }

  private release(state: EntityState, transaction: Transaction): void {
    const wasOwn = state.unit === this;
    this.dirty.guests.delete(state);
    if (wasOwn) state.unit = undefined;
    if (state.successor || transaction.owner === this.transaction) return;
    // If the savepoint fails, what its parent had pending must be written after all.
    const undo = (): void => {
      if (!this.transaction.isOpen) return;
      if (wasOwn) state.unit ??= this;
      this.dirty.guests.add(state);
      // It takes the place of any object that the savepoint has loaded for its row.
      const identity = state.isStored ? identityOfState(state) : undefined;
      if (identity !== undefined) this.identities.entitiesOf(state.table!).set(identity, state);
      state.hold(this.assumedAuthor);
    };
    transaction.onRollback({ subject: state, undo });
  }
}
