import { type Transaction, transactionClock } from '../../connection/transactions/transaction';
import type { Property } from '../../schema/mapping/properties';
import type { TableModel } from '../../schema/tables/table-model';
import type { EntityState } from '../entity-state';
import type { Author } from './author';
import { StreamedHolds } from './streamed-holds';

/** What can change without telling: a mutable value of a proxy, or a whole class instance. */
export interface Watched {
  readonly state: EntityState;
  /** `undefined` for a class instance. */
  readonly property: Property | undefined;
  /** One for each open transaction that has it. */
  holds: Hold | undefined;
  /** Looks for changes, and records them. */
  compare(): void;
}

/** Says that code in one transaction has an object, and may change it at any time. */
export class Hold {
  next: Hold | undefined = undefined;
  /** The transaction clock when it was first taken, and when it was last taken beside an open savepoint. */
  since = transactionClock();
  sharedAt = 0;
  /** It was taken since the last statement. */
  isRecent = false;
  /** The watchlist does not keep it alive. */
  isWeak = false;

  constructor(
    readonly watchlist: Watchlist,
    readonly subject: Watched,
    /** Who took it last, unless a savepoint that is still open took it before. */
    public taker: Author,
    public value: unknown,
  ) {}
}

/** The holds of one table, by property. Those on class instances stand under `undefined`, and under their loaded collections. */
export type HoldsByProperty = Map<Property | undefined, Set<Hold>>;

const watchlists = new WeakMap<Transaction, Watchlist>();

/** Everything that can change without telling, and that code in one transaction or its savepoints has had. */
export class Watchlist {
  readonly byTable = new Map<TableModel, HoldsByProperty>();
  private recent: Hold[] = [];
  private streamed: StreamedHolds | undefined;

  private constructor(readonly top: Transaction) {
    top.beforeUndo = (failed) => this.beforeUndo(failed);
    top.afterAbandonedWork = () => this.compareAll();
    top.onCommit(() => this.release());
  }

  /** `undefined` as long as the transaction has held nothing. */
  static of({ top }: Transaction): Watchlist | undefined {
    return top.beforeUndo && watchlists.get(top);
  }

  static openedFor({ top }: Transaction): Watchlist {
    if (!watchlists.has(top)) watchlists.set(top, new Watchlist(top));
    return watchlists.get(top)!;
  }

  add(hold: Hold): void {
    const { state, property } = hold.subject;
    hold.isWeak = false;
    this.index(hold, property);
    if (!property)
      for (const relation of state.table!.relations) if (state.values[relation.name]) this.index(hold, relation);
    if (state.isStreamed) (this.streamed ??= new StreamedHolds((old) => this.unindex(old))).add(hold);
  }

  index(hold: Hold, property: Property | undefined): void {
    const table = hold.subject.state.table!;
    if (!this.byTable.has(table)) this.byTable.set(table, new Map());
    const byProperty = this.byTable.get(table)!;
    const holds = byProperty.get(property);
    if (holds) holds.add(hold);
    else byProperty.set(property, new Set([hold]));
  }

  markRecent(hold: Hold): void {
    if (hold.isRecent) return;
    hold.isRecent = true;
    // A loop without statements, such as one over a stream, must not let the list grow.
    if (this.recent.length >= StreamedHolds.WINDOW && this.streamed) this.compareRecent();
    this.recent.push(hold);
  }

  /** Compares what was taken since the last time. That is where nearly every change is, and it costs no more than taking it. */
  compareRecent(): void {
    const { recent } = this;
    if (recent.length === 0) return;
    this.recent = [];
    for (const hold of recent) {
      hold.isRecent = false;
      hold.subject.compare();
    }
  }

  compareAll(isWanted?: (hold: Hold) => boolean): void {
    if (!isWanted) for (const hold of this.recent.splice(0)) hold.isRecent = false;
    for (const hold of this.indexed()) if (!isWanted || isWanted(hold)) hold.subject.compare();
  }

  /** Most of these are garbage that has not been collected yet, so they are looked at only when the transaction ends. */
  compareWeaklyHeld(): void {
    for (const { subject } of this.streamed?.weaklyHeld() ?? []) subject.compare();
  }

  drop(hold: Hold): void {
    this.unindex(hold);
    unlink(hold);
  }

  /** Lets go of what was first taken at or after this time on the transaction clock. */
  release(since = 0): void {
    for (const hold of [...this.indexed(), ...(this.streamed?.weaklyHeld() ?? [])]) {
      if (hold.since < since) continue;
      if (since > 0) this.unindex(hold);
      unlink(hold);
    }
    if (since === 0) this.byTable.clear();
    this.recent = this.recent.filter((hold) => hold.since < since);
    this.streamed?.retain((hold) => hold.since < since);
  }

  private indexed(): Hold[] {
    const all: Hold[] = [];
    for (const byProperty of this.byTable.values()) {
      for (const [property, holds] of byProperty)
        for (const hold of holds) if (hold.subject.property === property) all.push(hold);
    }
    return all;
  }

  private unindex(hold: Hold): void {
    for (const holds of this.byTable.get(hold.subject.state.table!)?.values() ?? []) holds.delete(hold);
  }

  private beforeUndo(failed: Transaction): void {
    const inherits = failed === this.top || failed.callback?.unit !== undefined;
    this.compareAll(inherits ? undefined : (hold) => hold.taker.transaction.isWithin(failed));
    if (failed !== this.top) return;
    this.compareWeaklyHeld();
    this.release();
  }
}

function unlink(hold: Hold): void {
  const { subject } = hold;
  if (subject.holds === hold) subject.holds = hold.next;
  for (let other = subject.holds; other; other = other.next) if (other.next === hold) other.next = hold.next;
}

/** Records that the author's code has the object from now on. `value` is the mutable value, or the instance's state. */
export function take(subject: Watched, value: unknown, author: Author): void {
  const { transaction } = author;
  let hold = subject.holds;
  while (hold && hold.watchlist.top !== transaction.top) hold = hold.next;
  if (hold) {
    retake(hold, author);
    hold.value = value;
  } else {
    // What was changed until now was changed by somebody else.
    subject.compare();
    heldOutside.delete(subject);
    hold = addHold(subject, value, author);
    if (transaction.child && !author.isAssumed) hold.sharedAt = transactionClock();
  }
  if (!author.isAssumed) transaction.noteActivity();
  hold.watchlist.markRecent(hold);
}

/** As `take`, for an object that has just been made or compared, and that this transaction does not hold. */
export function addHold(subject: Watched, value: unknown, author: Author): Hold {
  const hold = new Hold(Watchlist.openedFor(author.transaction), subject, author, value);
  hold.next = subject.holds;
  subject.holds = hold;
  hold.watchlist.add(hold);
  return hold;
}

function retake(hold: Hold, author: Author): void {
  const { transaction } = author;
  const previous = hold.taker.transaction;
  if (hold.isWeak) hold.watchlist.add(hold);
  if (previous === transaction && !transaction.child) return;
  const isBesideSavepoint = transaction.child !== undefined && !author.isAssumed;
  // A unit's savepoint answers for all that changes while it is open. Any other does only from now on.
  if (isBesideSavepoint || transaction.isOverlapped || !author.unit) hold.subject.compare();
  if (isBesideSavepoint) hold.sharedAt = transactionClock();
  const isStillInside = previous.owner.isOpen && previous.owner !== transaction.level && previous.isWithin(transaction);
  if (!isStillInside) hold.taker = author;
}

/** The values that code outside any transaction is using at this moment, although a transaction holds them. */
const heldOutside = new Set<Watched>();

export const isHeldOutside = (subject: Watched): boolean => heldOutside.size > 0 && heldOutside.has(subject);

/** Code outside any transaction never says when it is done, so it answers for what changes until it next yields. */
export function takeOutside(subject: Watched): void {
  if (!subject.holds || heldOutside.has(subject)) return;
  subject.compare();
  heldOutside.add(subject);
  void Promise.resolve().then(() => {
    if (heldOutside.has(subject)) subject.compare();
    heldOutside.delete(subject);
  });
}
