import { TransactionError } from '../../errors/errors';
import { plainStatement, type Statement } from '../../sql/compiler/compiler';
import type { Context, Limits } from '../context';
import { transactionChannel, type TransactionEvent, warn } from '../events';
import type { Pipelined } from '../pipelined';
import type { Session } from '../session';
import { unlessAbandoned } from './abandoning';
import { patienceAtEndOf, patienceIn } from './patience';
import type { PhysicalTransaction } from './physical-transaction';
import { type Origin, Reactions, type Undo } from './reactions';
import { Turns } from './turns';

let lastId = 0;

/** Compared with a transaction's id, it tells whether that one had begun at this moment. */
export const transactionClock = (): number => lastId;

/**
 * A transaction, a savepoint in one, or a section: a run of statements that nothing may come between.
 *
 * Each lets one statement or one child run at a time. So sibling savepoints never interleave, and a statement of the
 * parent is never undone with a child.
 */
export class Transaction {
  readonly id = ++lastId;
  /** The transaction or savepoint that this is part of: itself, unless it is a section. */
  readonly level: Transaction;
  readonly top: Transaction;
  /** The limits under which it was opened. A section has those of its level. */
  readonly limits: Limits | undefined;
  private readonly reactions: Reactions;
  private readonly firstReaction: number;
  private readonly turns = new Turns(this);
  private stepsSeen = 0;
  private savepoint: string | undefined;
  private failure: { readonly error: unknown; readonly isRefusal?: boolean } | undefined;
  private isReleased = false;
  private closed = false;
  /** Where late work is handed over: settles with the transaction, and rejects if that was rolled back. */
  handover: { readonly outcome: Promise<void>; isCommitted: boolean } | undefined;
  /** The savepoint or section that has the turn. */
  child: Transaction | undefined;
  /** The context of the user's callback, where this runs one. */
  callback: Context | undefined;
  /** It had to wait for its turn. */
  hasWaited = false;
  /** Its callback has not awaited anything yet, so nothing else can have run. */
  isStarting = false;
  /** Code outside this savepoint is known to have been under way, in the same transaction, while it was open. */
  isOverlapped = false;
  /** Counts the signs of life of an outermost transaction. */
  activity = 0;
  /** For an independent transaction: the one that started it, and that one's `activity` then. */
  starter: { readonly transaction: Transaction; readonly activity: number } | undefined;
  /** Runs before a rollback of this transaction, or of any savepoint in it, undoes anything. */
  beforeUndo: ((failed: Transaction) => void) | undefined;
  /** Set when an abort has ended it while the program's code was still running in it. */
  abandonment: Error | undefined;
  /** For an outermost transaction: the level of each abandoned callback or flush in it that is still running. */
  private abandoned: Transaction[] | undefined;
  private isUndone = false;
  /** Runs when one of those ends, while it still counts. */
  afterAbandonedWork: (() => void) | undefined;

  constructor(
    readonly physical: PhysicalTransaction,
    readonly parent?: Transaction,
    kind: 'savepoint' | 'section' = 'savepoint',
    limits = physical.limits,
  ) {
    this.limits = kind === 'section' ? parent!.limits : limits;
    this.level = kind === 'section' ? parent!.level : this;
    this.top = parent?.top ?? this;
    this.reactions = parent?.reactions ?? new Reactions();
    this.firstReaction = this.reactions.mark;
  }

  get isOpen(): boolean {
    return !this.closed;
  }

  /** It is open and unspoiled, and nothing runs in it. */
  get isAtRest(): boolean {
    return !this.closed && !this.turns.isTaken && !this.spoiler();
  }

  /** BEGIN has been sent, and so has each savepoint down to this one. */
  get hasBegun(): boolean {
    const { level } = this;
    return level.parent ? level.savepoint !== undefined : this.physical.begun;
  }

  /** A hook may leave work running that outlives its flush. That work still belongs to the transaction. */
  get live(): Transaction {
    return this.closed && this.level !== this ? this.parent!.live : this;
  }

  /** The transaction or savepoint whose rollback would now undo what was done in this one. */
  get owner(): Transaction {
    let owner = this.level;
    while (owner.isReleased) owner = owner.parent!.level;
    return owner;
  }

  /** Whether the statement runs in the transaction. Reads before the first write of a lazy one do not. */
  carries(statement: Statement): boolean {
    this.live.assertOpen();
    this.physical.steps++;
    return statement.writes || statement.locks || this.physical.carriesReads;
  }

  /** Registers what to do if the work so far is rolled back. The latest is undone first. */
  onRollback(undo: Undo | (() => void)): void {
    this.reactions.onRollback(this.level, undo);
  }

  /** Lets the garbage collector take the entities that only the undo log still holds. */
  weakenUndoLog(): void {
    this.reactions.weaken();
  }

  /** Says that code is running in this transaction, and so beside any savepoint that is open in it. */
  noteActivity(): void {
    this.top.activity++;
    for (let inner = this.child; inner; inner = inner.child) inner.isOverlapped = true;
  }

  onCommit(afterCommit: () => unknown): void {
    this.reactions.onCommit(this.level, afterCommit);
  }

  /** Lets work that outlives this transaction go on without it, once it has committed. */
  handOverLateWork(): void {
    const outcome = new Promise<void>((resolve, reject) => {
      this.onCommit(() => {
        handover.isCommitted = true;
        resolve();
      });
      this.onRollback(() => reject(new TransactionError('The transaction that this work belongs to was rolled back.')));
    });
    outcome.catch(() => undefined);
    const handover = { outcome, isCommitted: false };
    this.handover = handover;
  }

  /** From now on it can only be rolled back. */
  spoil(error: unknown): void {
    this.level.failure ??= { error };
  }

  /** Spoils the whole transaction. Whatever it tries next fails with this very error. */
  refuse(error: Error): void {
    this.top.failure ??= { error, isRefusal: true };
  }

  /**
   * Runs one statement. One that fails spoils the transaction on every database, as it does on PostgreSQL: MySQL and
   * SQLite roll back by themselves after some errors, and later statements would then commit alone.
   * `first` is what `send` begins with. It travels with the BEGIN and the savepoints that it needs.
   */
  async use<T>(send: (session: Session) => T | Promise<T>, limits = this.limits, first?: Pipelined): Promise<T> {
    if (this.live !== this) return this.live.use(send, limits, first);
    this.assertOpen();
    const turn = this.takeTurn(limits);
    if (turn) await turn.catch((error: unknown) => this.spoilAndThrow(error));
    try {
      this.assertUnspoiled();
      return await send(await this.begin(limits, first));
    } catch (error) {
      return this.spoilAndThrow(error);
    } finally {
      this.passTurn();
    }
  }

  /** Runs `body` in a savepoint, or in a section. */
  async nest<T>(
    kind: 'savepoint' | 'section',
    limits: Limits | undefined,
    body: (child: Transaction) => Promise<T>,
  ): Promise<T> {
    if (this.live !== this) return this.live.nest(kind, limits, body);
    this.assertOpen();
    // A savepoint is no statement, so the statement timeout does not shorten its wait.
    const turn = this.takeTurn(kind === 'section' ? limits : { signal: limits?.signal });
    if (turn) await turn;
    try {
      this.assertUnspoiled();
      this.child = new Transaction(this.physical, this, kind, limits);
      this.child.hasWaited = turn !== undefined;
      // A section runs the program's hooks. A savepoint watches its callback by itself.
      const isWatched = kind === 'section' && this.limits?.signal !== undefined;
      return await this.child.run(isWatched ? async (section) => unlessAbandoned(section, body(section)) : body);
    } finally {
      this.child = undefined;
      this.passTurn();
    }
  }

  /** Resolves when the statements and savepoints that have begun or are waiting have ended. */
  async whenIdle(): Promise<void> {
    if (this.closed) return;
    await this.turns.take();
    this.turns.pass();
  }

  /** Says that the transaction or savepoint is rolled back while the program's code runs on in it, until `ending`. */
  abandon(error: Error, ending: Promise<void>): void {
    const { level, top } = this;
    level.abandonment ??= error;
    level.spoil(error);
    const abandoned = (top.abandoned ??= []);
    abandoned.push(level);
    void ending.then(() => {
      top.afterAbandonedWork?.();
      abandoned.splice(abandoned.indexOf(level), 1);
    });
  }

  /** Whether the code of a savepoint that has been rolled back is still running. */
  get hasAbandonedWork(): boolean {
    return this.top.abandoned?.some((level) => level.isUndone) ?? false;
  }

  /** Whether a statement is running, or anything has begun or ended since the last call. */
  hasProgressed(): boolean {
    const { steps } = this.physical;
    const hasChanged = steps !== this.stepsSeen;
    this.stepsSeen = steps;
    return hasChanged || this.isRunningStatement;
  }

  /** Runs `body`, then commits if it resolved and nothing has spoiled the transaction, and otherwise rolls back. */
  async run<T>(body: (transaction: Transaction) => Promise<T>): Promise<T> {
    const started = transactionChannel.hasSubscribers && this.level === this ? performance.now() : 0;
    if (started) this.publish('begin', 0);
    try {
      const value = await body(this);
      await this.close();
      if (this.level === this) await this.commit();
      if (started) this.publish('commit', performance.now() - started);
      return value;
    } catch (error) {
      await this.close();
      if (this.level === this) await this.rollback();
      if (started) this.publish('rollback', performance.now() - started, { error });
      throw error;
    }
  }

  /** Runs what waited for the outcome. An error here cannot undo the commit, so it must not look like a failed one. */
  async settle(committed: boolean): Promise<void> {
    this.closed = true;
    if (!committed) return this.undo();
    for (const afterCommit of this.reactions.commit()) {
      try {
        await afterCommit();
      } catch (error) {
        warn('An afterCommit hook threw', error);
      }
    }
  }

  /** Begins the transaction, and sets the savepoints down to this one, if that has not happened yet. */
  begin(limits = this.limits, next?: Pipelined): Session | Promise<Session> {
    if (!this.parent || this.savepoint !== undefined) return this.physical.begin(limits, next);
    return this.level === this ? this.setSavepoint(this.parent, limits, next) : this.parent.begin(limits, next);
  }

  /** Whether `other` has started this independent transaction, and has shown no sign of life since. */
  isAwaitedBy(other: Transaction): boolean {
    const { starter } = this;
    if (!starter || starter.transaction.activity !== starter.activity) return false;
    return starter.transaction === other || starter.transaction.isAwaitedBy(other);
  }

  isWithin(ancestor: Origin): boolean {
    return this === ancestor || (this.parent?.isWithin(ancestor) ?? false);
  }

  assertOpen(): void {
    if (!this.closed) return;
    if (this.abandonment) throw this.abandonment;
    throw new TransactionError(
      'This transaction has ended. Await all work that is started inside it, or run the work outside it with db.outsideTransaction(fn).',
    );
  }

  private async setSavepoint(parent: Transaction, limits: Limits | undefined, next?: Pipelined): Promise<Session> {
    const name = `sluice_${this.id}`;
    const statement = plainStatement(`savepoint ${name}`);
    const pipelined = next?.after(statement);
    const session = await parent.begin(limits, pipelined);
    if (this.savepoint === undefined) {
      this.savepoint = name;
      await session.controlToTheEnd(pipelined ?? statement, limits);
    }
    return session;
  }

  private publish(phase: TransactionEvent['phase'], durationMs: number, failure?: { error: unknown }): void {
    const event: TransactionEvent = { phase, id: this.id, parentId: this.parent?.level.id, durationMs, ...failure };
    transactionChannel.publish(event);
  }

  private spoiler(): Transaction['failure'] {
    return this.level.failure ?? this.level.parent?.spoiler();
  }

  assertUnspoiled(): void {
    const failure = this.spoiler();
    if (!failure) return;
    if (failure.isRefusal) throw failure.error;
    throw new TransactionError(
      'An earlier error has spoiled this transaction, so it is rolled back. To recover from an error, run that step in a nested useTransaction.',
      { cause: failure.error },
    );
  }

  /** Refuses new work, and waits for work that was started and not awaited. */
  private close(): Promise<void> | undefined {
    if (this.closed) return undefined;
    this.closed = true;
    if (!this.turns.isTaken) return this.turns.take();
    this.noteActivity();
    return this.turns
      .take(patienceAtEndOf(this, this.turns.hasStalled))
      ?.catch((error: Error) => this.cutOffChildren(error));
  }

  /** Leaves behind the savepoints that keep this from ending. Its own rollback undoes them, so they have nothing to send. */
  private cutOffChildren(error: Error): void {
    // What their code changes later could pass for the change of any transaction around this one.
    this.refuse(error);
    for (let inner = this.child; inner; inner = inner.child) {
      inner.closed = true;
      inner.savepoint = undefined;
      inner.abandonment = error;
    }
  }

  private async commit(): Promise<void> {
    this.assertUnspoiled();
    if (!this.parent) return this.physical.commit();
    if (this.savepoint !== undefined) {
      const session = await this.physical.begin();
      await session.controlToTheEnd(`release savepoint ${this.savepoint}`, this.limits);
    }
    this.isReleased = true;
  }

  private async rollback(): Promise<void> {
    // Entities come first: once the locks are gone, another transaction may write them.
    this.undo();
    try {
      if (!this.parent) {
        await this.physical.rollback();
      } else if (this.savepoint !== undefined) {
        const session = await this.physical.begin();
        await session.controlToTheEnd(`rollback to savepoint ${this.savepoint}`, this.limits);
        await session.controlToTheEnd(`release savepoint ${this.savepoint}`, this.limits);
      }
    } catch (error) {
      // The savepoint is gone because the server has ended the whole transaction, as MySQL does on a deadlock.
      this.top.spoil(this.failure?.error ?? error);
    }
  }

  private undo(): void {
    if (this.parent?.level.isUndone) return;
    this.top.beforeUndo?.(this);
    this.reactions.rollBack(this, this.firstReaction);
    this.isUndone = true;
  }

  private get isRunningStatement(): boolean {
    return this.child ? this.child.isRunningStatement : this.turns.isTaken || this.physical.hasEarlyReads;
  }

  private spoilAndThrow(error: unknown): never {
    this.spoil(error);
    throw error;
  }

  private takeTurn(limits: Limits | undefined): Promise<void> | undefined {
    if (!this.turns.isTaken) return this.turns.take();
    this.noteActivity();
    return this.turns.take(patienceIn(this, limits));
  }

  private passTurn(): void {
    this.physical.steps++;
    this.turns.pass();
  }
}
