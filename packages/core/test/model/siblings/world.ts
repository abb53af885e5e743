import type { Database, UnitOfWork } from 'sluice-orm';
import { expectSame } from '../support/checks';
import { type Edit, replay, valuesOf } from '../support/edit-log';
import { type Kind, peek } from '../support/kinds';
import type { Trace } from '../support/trace';
import type { Turns } from '../support/turns';
import { jobsOf, Tickets } from './schema';

export const KEYS = [1, 2];

export interface Savepoint {
  /** Resolves once its callback has started, or it has been refused. */
  started?: Promise<unknown>;
  /** The savepoint that it is nested in. */
  outer?: Savepoint;
  /** The savepoint that is open inside it. */
  inner?: Savepoint;
  isRolledBack?: boolean;
  /** The parent or a sibling has queued something, or touched a proxy, while this savepoint was open. */
  hasCompany?: boolean;
  /** The edits that were made while it was open, by anyone, in a way that no proxy sees. */
  unseenEdits: OwnedEdit[];
}

/** Whatever has no savepoint belongs to the unit itself. */
type Owned = { savepoint: Savepoint | undefined };
type OwnedEdit = Edit & Owned;

/** Where a step runs: in which task, in which savepoint if any, and under which tenant. */
export interface Place extends Owned {
  world: Workshop;
  name: string;
  tenant: number;
}

export const stands = ({ savepoint }: Owned) => !savepoint?.isRolledBack && !savepoint?.outer?.isRolledBack;

export const isInside = ({ savepoint }: Owned, other: Savepoint) => savepoint === other || savepoint?.outer === other;

/** One unit, inside which several tasks run at once. */
export class Workshop {
  uow: UnitOfWork;
  readonly jobs;
  readonly entities = new Map<number, any>();
  readonly tickets: (Owned & { id: number; tenant: number; entity: any })[] = [];
  ticketEdits: OwnedEdit[] = [];
  jobEdits: OwnedEdit[] = [];
  /** The open savepoint, and then the one that waits for it. */
  readonly savepoints: Savepoint[] = [];
  /** The parent's queries that wait for a savepoint. Each resolves to its error, if it has one. */
  readonly queuedQueries: Promise<unknown>[] = [];
  /** A savepoint has failed with an edit whose maker Sluice cannot know. */
  mayBeRefused = false;
  private lastNumber = 0;

  constructor(
    readonly db: Database,
    readonly trace: Trace,
    readonly turns: Turns,
    readonly kind: Kind,
  ) {
    this.jobs = db.sequenceOf(jobsOf(kind)).sortedBy(({ id }) => id);
  }

  /** The savepoint whose callback is running, and the one inside it. */
  get openSavepoints(): Savepoint[] {
    const [open] = this.savepoints;
    return [open, open?.inner].filter((savepoint) => savepoint !== undefined);
  }

  /** Returns a number that the program has not used yet. */
  fresh(): number {
    this.lastNumber++;
    return this.lastNumber;
  }

  /** Notes that a task did something which Sluice notices. */
  noteActivity(place: Place): void {
    for (const savepoint of [...this.savepoints, ...this.openSavepoints]) {
      if (!isInside(place, savepoint)) savepoint.hasCompany = true;
    }
  }

  editJob(place: Place, edit: Edit): void {
    const owned = { ...edit, savepoint: place.savepoint };
    this.jobEdits.push(owned);
    if (this.kind === 'proxies') this.noteActivity(place);
    if (this.kind === 'proxies' && 'assigned' in edit) return;
    for (const savepoint of this.openSavepoints) savepoint.unseenEdits.push(owned);
  }

  /** Where nothing shows that anyone else was active, every unseen edit counts as the savepoint's. */
  rollBack(savepoint: Savepoint): void {
    savepoint.isRolledBack = true;
    if (savepoint.hasCompany || savepoint.outer?.hasCompany) this.mayBeRefused ||= savepoint.unseenEdits.length > 0;
    if (savepoint.hasCompany) return;
    for (const edit of savepoint.unseenEdits) edit.savepoint = savepoint;
  }

  rollBackAll(): void {
    this.jobEdits = [];
    this.tickets.length = 0;
  }

  checkEntities(): void {
    for (const [id, entity] of this.entities) {
      const expected = replay(this.jobEdits.filter(stands), id);
      expectSame(`the entity of job ${id}`, valuesOf(peek(this.kind, entity)), expected);
    }
  }

  async checkJobs(): Promise<void> {
    const expected = KEYS.map((id) => replay(this.jobEdits.filter(stands), id));
    const rows = await this.jobs.mapColumns(({ status, hits, tags }) => ({ status, hits, tags }));
    expectSame('the rows of the jobs', rows, expected);
  }

  /** Compares the tickets that the ambient scope shows with those of the tenant. */
  async checkTickets(tenant: number): Promise<void> {
    const edits = this.ticketEdits.filter(stands);
    const own = this.tickets.filter((ticket) => stands(ticket) && ticket.tenant === tenant);
    const expected = own.map(({ id }) => [id, replay(edits, id).status]);
    const sorted = this.db.sequenceOf(Tickets).sortedBy(({ id }) => id);
    expectSame(`the tickets of tenant ${tenant}`, await sorted.mapColumns(({ id, status }) => [id, status]), expected);
  }
}
