import type { Context, WriteReach } from '../connection/context';
import { exclusively } from '../connection/transactions/atomic';
import type { Transaction } from '../connection/transactions/transaction';
import type { EntityState } from '../entity/entity-state';
import { putBack } from '../entity/relations/rejoining';
import { tryStateOf } from '../entity/state-access';
import { type Author, type TrackingUnit, writesFor } from '../entity/tracking/author';
import { Watchlist } from '../entity/tracking/watchlist';
import { identityOfState } from '../entity/values/cells';
import type { Property } from '../schema/mapping/properties';
import type { TableModel } from '../schema/tables/table-model';
import { type Bound, mayWrite, type Statement } from '../sql/compiler/compiler';
import type { ExcludedRows } from '../sql/compiler/renderer';
import { FirstReads, type Guard } from './first-reads';
import { lockOwnRows } from './own-writes';
import { Postponed, type Removal } from './postponed';
import { RecentEntities } from './recent-entities';
import { compareBefore } from './relevance';

/** Says whether a flush deletes, or refuses, a child that has left its parent. Otherwise it is postponed. */
export type Finality = (removal: Removal) => boolean;

export const NOTHING_IS_FINAL: Finality = () => false;
export const ALL_IS_FINAL: Finality = () => true;

/** Every unit of work is a `Unit`. The layers below this one know only its smaller interfaces. */
export const unitIn = (context: Context): Unit | undefined => context.unit as Unit | undefined;

/** Whether the pending add or delete is one that a flush in this transaction writes. */
export function isScheduledFor(state: EntityState, flusher: Transaction | undefined): boolean {
  return (state.status === 'adding' || state.status === 'deleting') && writesFor(flusher, state.scheduledBy!);
}

const mentions = (sql: string, name: string): boolean => sql.toLowerCase().includes(name.toLowerCase());

/** The identity map and the dirty list of one unit of work. */
export class Unit implements TrackingUnit {
  readonly transaction: Transaction;
  /** The context of its callback. */
  readonly context: Author;
  readonly firstReads: FirstReads;
  readonly postponed = new Postponed();
  /** Rises whenever an entity is put on the dirty list. */
  changeCount = 0;
  private readonly identities = new Map<TableModel, Map<unknown, EntityState>>();
  /** The entities that may have something to write. */
  private readonly dirty = new Map<TableModel, Set<EntityState>>();
  /** Those of them that may also write other tables than their own, and have not been looked at since. */
  private farReaching: EntityState[] = [];
  private streamed: RecentEntities | undefined;
  /** The entities from elsewhere that have joined. */
  private readonly guests = new Set<EntityState>();

  constructor(
    outer: Author,
    guard: Guard | undefined,
    private readonly flush: (context: Context, isFinal: Finality) => Promise<unknown>,
  ) {
    this.transaction = outer.transaction;
    this.context = { ...outer, unit: this };
    this.firstReads = new FirstReads(this, guard);
  }

  get assumedAuthor(): Author {
    return { ...this.context, isAssumed: true };
  }

  /** Nothing is known to be pending. */
  get isClean(): boolean {
    for (const states of this.dirty.values()) if (states.size > 0) return false;
    return true;
  }

  find(table: TableModel, identity: unknown): EntityState | undefined {
    return this.identities.get(table)?.get(identity);
  }

  noteStreamed(state: EntityState, identity: unknown): void {
    // The table must count as one of the unit's, although its entities are not registered.
    this.identitiesOf(state.table!);
    (this.streamed ??= new RecentEntities()).add(state, identity);
  }

  keepStreamed(table: TableModel, identity: unknown): EntityState | undefined {
    const state = this.streamed?.find(table, identity);
    if (!state?.isStored) return undefined;
    this.register(state, identity);
    return state;
  }

  register(state: EntityState, identity: unknown): void {
    this.identitiesOf(state.table!).set(identity, state);
    state.unit = this;
  }

  /** Makes it the unit's object for its row, unless there is one. It goes on belonging to the unit that loaded it. */
  registerIfAbsent(state: EntityState, identity: unknown = identityOfState(state)): void {
    const identities = this.identitiesOf(state.table!);
    if (identity !== undefined && !identities.has(identity)) identities.set(identity, state);
  }

  forget(state: EntityState, identity: unknown): void {
    if (this.find(state.table!, identity) === state) this.identities.get(state.table!)!.delete(identity);
  }

  noteChange(state: EntityState, property: Property | undefined, transaction: Transaction): void {
    if (state.status === 'new') return;
    this.changeCount++;
    if (state.unit !== this) this.admit(state, transaction);
    const isPlain = property?.kind === 'value' && !property.column.isReferredTo && !state.table!.options.hooks;
    this.dirtyOf(state.table!).add(state);
    if (!isPlain && this.farReaching.at(-1) !== state) this.farReaching.push(state);
  }

  notePendingAgain(state: EntityState): void {
    if (!state.table || !this.transaction.isOpen) return;
    this.changeCount++;
    this.dirtyOf(state.table).add(state);
    if (this.farReaching.at(-1) !== state) this.farReaching.push(state);
  }

  /** Gives a child whose delete is postponed back to its parent, and says whether there was one. */
  takeBack(state: EntityState, author: Author): boolean {
    const removal = this.postponed.removalOf(state);
    if (removal) putBack(removal.owner, removal.relation, state, author);
    return removal !== undefined;
  }

  /** Treats an entity from elsewhere as if it had been loaded here. What it has pending stays so after a rollback. */
  attach(state: EntityState, author: Author): void {
    state.compare(author);
    this.firstReads.meet(state);
    if (!state.unit?.transaction.isOpen) state.unit = this;
    this.registerIfAbsent(state);
    state.hold(author);
    this.noteChange(state, undefined, author.transaction);
  }

  /** The entities that may have something to write, by table. */
  dirtyEntities(): [TableModel, EntityState[]][] {
    const tables: [TableModel, EntityState[]][] = [];
    for (const [table, states] of this.dirty) {
      const members: EntityState[] = [];
      for (const state of states) if (this.isMember(state)) members.push(state);
      if (members.length > 0) tables.push([table, members]);
    }
    return tables;
  }

  /** After a flush of all that was dirty: keeps only what is still pending, and has not been set aside. */
  prune(setAside: ReadonlyMap<EntityState, unknown>, changeCountBefore: number): void {
    this.farReaching = [];
    if (this.changeCount === changeCountBefore) return this.dirty.clear();
    for (const [table, states] of this.dirty) {
      for (const state of states)
        if (state.status !== 'deleted' && !setAside.has(state) && this.isPending(state)) this.farReaching.push(state);
      this.dirty.delete(table);
    }
    for (const state of this.farReaching) this.dirtyOf(state.table!).add(state);
  }

  flushBefore(bound: Bound | undefined, context: Context): Promise<unknown> | undefined {
    context.transaction!.live.noteActivity();
    // The hooks of that flush may change what has been compared already.
    return this.flushFor(bound, context)?.then(() => this.flushFor(bound, context));
  }

  beforePlainSql(sql: string, context: Context): Promise<unknown> | undefined {
    const isWrite = mayWrite(sql);
    for (const table of isWrite ? this.identities.keys() : []) {
      const { version } = table.roles;
      if (version && mentions(sql, table.name) && mentions(sql, version.name)) this.firstReads.trustReloads(table);
    }
    const isNamed: Finality = ({ relation: { link, owned } }) =>
      owned && (mentions(sql, link.table.name) || (isWrite && mentions(sql, link.target.name)));
    return !context.flush && this.postponed.removals.some(isNamed) ? this.flush(context, isNamed) : undefined;
  }

  excludedRows(): ExcludedRows | undefined {
    return this.postponed.excludedRows();
  }

  aroundWrite<T>(reach: WriteReach, context: Context, write: (context: Context) => Promise<T>): Promise<T> {
    const { firstReads } = this;
    const { table } = reach;
    if (reach.isDelete) firstReads.deletedFrom.add(table);
    for (const other of this.identities.keys())
      if (other !== table && other.name === table.name) firstReads.trustReloads(other);
    if (!this.checks(reach)) return write(context);
    return exclusively(context, context.transaction!, async (inner) => {
      if (!context.flush) await this.flushBefore(undefined, inner);
      await this.lockOwnRows(reach, inner);
      return write(inner);
    });
  }

  /** Before a write that does not go by the unit's entities: sees whether their rows still hold what it first read. */
  async lockOwnRows(reach: WriteReach, context: Context): Promise<void> {
    const entities = this.identitiesOf(reach.table);
    const streamed = this.streamed?.hasAnyOf(reach.table) ? this.streamed : undefined;
    if ((entities.size > 0 || streamed) && this.checks(reach))
      await lockOwnRows(reach, entities, streamed, this.firstReads, context);
  }

  /** Lets go of all entities, which from now on count as entities from elsewhere. */
  disown(transaction: Transaction): void {
    for (const entities of this.identities.values())
      for (const state of entities.values()) this.letGo(state, transaction);
    for (const state of this.guests) this.letGo(state, transaction);
    this.identities.clear();
    this.streamed = undefined;
    // Other tasks may have changed these while the flush was in flight.
    for (const states of this.dirty.values()) for (const state of states) this.guests.add(state);
  }

  /** Entities outlive their unit, and must not keep each other alive through it. */
  end(): void {
    this.identities.clear();
    this.streamed = undefined;
    this.dirty.clear();
    this.guests.clear();
    this.farReaching = [];
    this.firstReads.read.clear();
    for (const owner of this.postponed.owners) this.postponed.forgetOwner(owner);
  }

  private letGo(state: EntityState, transaction: Transaction): void {
    const wasOwn = state.unit === this;
    this.guests.delete(state);
    if (wasOwn) state.unit = undefined;
    // If a savepoint fails, what its parent had pending must be written after all.
    if (state.successor || transaction.owner === this.transaction) return;
    const undo = (): void => {
      if (!this.transaction.isOpen) return;
      if (wasOwn) state.unit ??= this;
      this.guests.add(state);
      // It takes the place of any object that the savepoint has loaded for its row.
      const identity = state.isStored ? identityOfState(state) : undefined;
      if (identity !== undefined) this.identitiesOf(state.table!).set(identity, state);
      state.hold(this.assumedAuthor);
    };
    transaction.onRollback({ subject: state, undo });
  }

  private checks({ table, isDelete }: WriteReach): boolean {
    return this.firstReads.isGuarded || (table.roles.version !== undefined && !isDelete);
  }

  private flushFor(bound: Bound | undefined, context: Context): Promise<unknown> | undefined {
    const watchlist = Watchlist.of(this.transaction);
    if (watchlist) compareBefore(bound, watchlist, this);
    const statement = bound?.statement;
    if (statement?.writes) return this.flushIfNeeded(undefined, context, (removal) => isMetBy(bound!, removal));
    return this.flushIfNeeded(statement, context, NOTHING_IS_FINAL);
  }

  /** Without a statement, anything that is pending counts. */
  private flushIfNeeded(
    statement: Statement | undefined,
    context: Context,
    isFinal: Finality,
  ): Promise<unknown> | undefined {
    const isNeeded =
      this.reachesFurther() ||
      this.hasPendingIn(statement?.tables) ||
      (isFinal !== NOTHING_IS_FINAL && this.postponed.removals.some(isFinal));
    return isNeeded ? this.flush(context, isFinal) : undefined;
  }

  private hasPendingIn(tables: Statement['tables']): boolean {
    for (const [table, states] of this.dirty) {
      if (states.size === 0 || (tables && ![...tables].some(({ name }) => name === table.name))) continue;
      for (const state of states) {
        if (this.isPending(state)) return true;
        states.delete(state);
      }
    }
    return false;
  }

  /** Whether a flush would write other tables than those of the entities on the dirty list. */
  private reachesFurther(): boolean {
    for (let state = this.farReaching.at(-1); state; state = this.farReaching.at(-1)) {
      if (!this.isPending(state)) this.postponed.forgetOwner(state);
      else if (writesOtherTables(state, this.transaction)) return true;
      this.farReaching.pop();
    }
    return false;
  }

  private isMember(state: EntityState): boolean {
    return state.unit === this || this.guests.has(state);
  }

  private isPending(state: EntityState): boolean {
    if (!this.isMember(state)) return false;
    if (isScheduledFor(state, this.transaction)) return true;
    return state.isTracked && state.pendingFor(this.transaction).length > 0;
  }

  private admit(state: EntityState, transaction: Transaction): void {
    if (this.guests.has(state)) return;
    this.guests.add(state);
    this.firstReads.meet(state);
    if (state.isStored) this.registerIfAbsent(state);
    const undo = (): void => {
      // The parent of a savepoint may have changed it too.
      if (!isScheduledFor(state, transaction) && !state.wasEditedIn(transaction.top)) this.guests.delete(state);
    };
    transaction.onRollback({ subject: state, undo });
  }

  private identitiesOf(table: TableModel): Map<unknown, EntityState> {
    if (!this.identities.has(table)) this.identities.set(table, new Map());
    return this.identities.get(table)!;
  }

  private dirtyOf(table: TableModel): Set<EntityState> {
    if (!this.dirty.has(table)) this.dirty.set(table, new Set());
    return this.dirty.get(table)!;
  }
}

function writesOtherTables(state: EntityState, flusher: Transaction): boolean {
  const table = state.table!;
  if (state.status === 'deleting' || table.options.hooks) return true;
  for (const { kind, name, columns } of state.isTracked ? state.pendingFor(flusher) : table.properties.values()) {
    const value = state.values[name];
    // The database may carry the new value over to the rows that refer to it.
    if (state.isTracked && columns.some((column) => column.isReferredTo)) return true;
    if (kind === 'relation' && value !== undefined) return true;
    if (kind === 'reference' && value && tryStateOf(value)?.isStored !== true) return true;
  }
  return false;
}

/** Whether a write without entities could stumble over a child whose delete is postponed. */
function isMetBy({ statement, node }: Bound, { relation }: Removal): boolean {
  if (!relation.owned) return false;
  const { target } = relation;
  const isDelete = node?.kind === 'write' && node.write.kind === 'delete';
  const names = [target, ...(isDelete ? target.links.map((link) => link.target) : [])].map(({ name }) => name);
  const { tables, sql } = statement;
  return names.some((name) => (tables ? [...tables].some((table) => table.name === name) : mentions(sql, name)));
}
