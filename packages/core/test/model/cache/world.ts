import type { Database, UnitOfWork } from 'sluice-orm';
import { expectSame } from '../support/checks';
import { blankValues, type Edit, replay, valuesOf } from '../support/edit-log';
import { type Kind, peek } from '../support/kinds';
import type { Trace } from '../support/trace';
import { type Turns, WriteLock } from '../support/turns';
import { tableOf } from './schema';

export const KEYS = [1, 2];

/** One run of a top-level unit's callback. */
export interface Attempt {
  cache: Cache;
  name: string;
  uow: UnitOfWork;
  isIndependent: boolean;
  outcome: 'open' | 'committed' | 'rolledBack';
  /** The rows whose class instance or mutable value it has been handed. */
  held: Set<number>;
  /** The rows that it has edited in a way that no proxy sees. */
  editedUnseen: Set<number>;
  /** Sluice cannot know whether an edit was this unit's or another's, and so may refuse it. */
  isContested: boolean;
}

/** Entities that were loaded once, and that concurrent units share. */
export class Cache {
  readonly lock: WriteLock;
  readonly settings;
  readonly entities = new Map<number, any>();
  readonly attempts: Attempt[] = [];
  /** The row whose remark was assigned outside any transaction, if there is one. */
  remarkedKey: number | undefined;
  private edits: (Edit & { owner: Attempt })[] = [];
  private lastNumber = 0;

  constructor(
    readonly db: Database,
    readonly trace: Trace,
    readonly turns: Turns,
    readonly kind: Kind,
  ) {
    this.lock = new WriteLock(turns);
    this.settings = db.sequenceOf(tableOf(kind)).sortedBy(({ id }) => id);
  }

  get open(): Attempt[] {
    return this.attempts.filter(({ outcome }) => outcome === 'open');
  }

  /** Returns a number that no edit has used yet. */
  fresh(): number {
    this.lastNumber++;
    return this.lastNumber;
  }

  async reset(): Promise<void> {
    await this.db.deleteAll(tableOf(this.kind));
    await this.db.batchInsert(
      tableOf(this.kind),
      KEYS.map((id) => ({ id, ...blankValues(), remark: 0 })),
    );
    for (const entity of await this.settings.toList()) this.entities.set(entity.id, entity);
  }

  record(owner: Attempt, edit: Edit): void {
    this.edits.push({ ...edit, owner });
  }

  discard(owner: Attempt, id: number): void {
    this.edits = this.edits.filter((edit) => edit.owner !== owner || edit.id !== id);
  }

  openEditorsOf(id: number): Set<Attempt> {
    const pending = this.edits.filter((edit) => edit.id === id && edit.owner.outcome === 'open');
    return new Set(pending.map(({ owner }) => owner));
  }

  markContests(): void {
    for (const id of KEYS) {
      const holders = this.open.filter(({ held }) => held.has(id));
      if (holders.length < 2 || !holders.some(({ editedUnseen }) => editedUnseen.has(id))) continue;
      for (const holder of holders) holder.isContested = true;
    }
  }

  /** An entity shows every edit that is not rolled back. A refusal may undo an edit before its unit has ended. */
  checkEntities(): void {
    if (this.open.some(({ isContested }) => isContested)) return;
    const standing = this.edits.filter(({ owner }) => owner.outcome !== 'rolledBack');
    for (const [id, entity] of this.entities) {
      const shown = peek(this.kind, entity);
      expectSame(`the entity of setting ${id}`, valuesOf(shown), replay(standing, id));
      expectSame(`the remark of setting ${id}`, shown.remark, id === this.remarkedKey ? 1 : 0);
    }
  }

  /** A row holds the committed edits, in the order in which they were made, and those of the unit that reads it. */
  async checkRows(reader?: Attempt): Promise<void> {
    const visible = this.edits.filter(({ owner }) => owner.outcome === 'committed' || owner === reader);
    const rows = await this.settings.mapColumns(({ id, status, hits, tags, remark }) => {
      return { id, status, hits, tags, remark };
    });
    for (const row of rows) {
      expectSame(`the row of setting ${row.id}`, valuesOf(row), replay(visible, row.id));
      const carriesRemark = row.id === this.remarkedKey && visible.some(({ id }) => id === row.id);
      if (!reader) expectSame(`the stored remark of setting ${row.id}`, row.remark, carriesRemark ? 1 : 0);
    }
  }
}
