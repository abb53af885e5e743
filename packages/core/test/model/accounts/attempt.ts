import type { Database, UnitOfWork } from 'sluice-orm';
import { expectSame, expectThat } from '../support/checks';
import type { Kind } from '../support/kinds';
import type { Trace } from '../support/trace';
import type { Turns, WriteLock } from '../support/turns';
import type { Protection, schemaOf } from './schema';

export const KEYS = [1, 2];
export const COLUMNS = ['balance', 'credit'] as const;

export type Column = (typeof COLUMNS)[number];

/** No column ever gets an earlier value back in a commit, so an unchanged value means an unchanged column. */
export type Row = Record<Column, number> & { id: number; audits: number };

export interface Bank {
  db: Database;
  trace: Trace;
  turns: Turns;
  lock: WriteLock;
  kind: Kind;
  protection: Protection;
  schema: ReturnType<typeof schemaOf>;
  committed: Row[];
  lastNumber: number;
  /** A query waits for the writer even if it flushes nothing. */
  readersWait: boolean;
}

/** What one unit knows of one row. */
interface View {
  entity: any;
  /** The row as the unit first saw it, or as it last refreshed or locked it. */
  basis: Row;
  /** The row as the unit first saw it. */
  first: Row;
  /** What the entity has to show. */
  shown: Row;
  /** The first value that the program read from each column since `basis`. */
  read: Partial<Row>;
  everRead: Set<Column>;
  assigned: Partial<Row>;
  /** Writes without entities. */
  audits: number;
}

const differ = (a: Partial<Row>, b: Row, columns: Iterable<string>) => [...columns].some((name) => a[name] !== b[name]);

/**
 * One run of a unit's callback. It holds the write lock from the first moment at which it might flush, so nobody else
 * commits from then on, and whether it is stale does not depend on when it really flushes.
 */
export class Attempt {
  readonly views = new Map<number, View>();
  readonly accounts;

  constructor(
    readonly bank: Bank,
    readonly name: string,
    readonly uow: UnitOfWork,
  ) {
    this.accounts = bank.db.sequenceOf(bank.schema.Accounts);
  }

  get writes(): boolean {
    return [...this.views.values()].some(({ assigned }) => Object.keys(assigned).length > 0);
  }

  get holdsLock(): boolean {
    return this.bank.lock.isHeldBy(this.name);
  }

  say(line: string): void {
    this.bank.trace.add(`${this.name}: ${line}`);
  }

  /** Waits until a query cannot block. On a server, a query that flushes nothing runs beside the writer. */
  async beforeQuery(): Promise<void> {
    if (this.writes) await this.bank.lock.acquire(this.name);
    else if (this.bank.readersWait) await this.bank.lock.waitUntilFree(this.name);
  }

  /** Takes an entity that a query gave, whose clean properties now follow the row. */
  receive(id: number, entity: any): void {
    const row = this.committedRow(id);
    const blank = { entity, basis: row, first: row, shown: row, read: {}, everRead: new Set<Column>(), assigned: {} };
    const view = this.views.get(id) ?? { ...blank, audits: 0 };
    expectThat(entity === view.entity, `${this.name} has one object for account ${id}`);
    view.shown = { ...row, ...view.assigned };
    this.views.set(id, view);
  }

  moveBasisOn(id: number): void {
    Object.assign(this.views.get(id), { basis: this.committedRow(id), read: {} });
  }

  read(id: number, column: Column): void {
    const view = this.views.get(id);
    expectSame(`the ${column} of account ${id}`, view.entity[column], view.shown[column]);
    if (!(column in view.assigned)) view.read[column] ??= view.shown[column];
    view.everRead.add(column);
  }

  /** Whether a commit would lose an update, or act on an outdated read under `guard: 'reads'`. */
  mustBeStale(): boolean {
    return [...this.views].some(([id, { basis, read, assigned, audits }]) => {
      const row = this.committedRow(id);
      const overwritten = Object.keys(assigned);
      if (this.bank.protection === 'guardReads') return this.writes && differ(read, row, Object.keys(read));
      if (this.bank.protection === 'guardWrites') return differ(read, row, overwritten);
      return overwritten.length > 0 && (audits > 0 ? differ(read, row, overwritten) : basis !== row);
    });
  }

  /** A unit is checked against what it first saw, which can be older than what the program read. */
  mayBeStale(): boolean {
    return [...this.views].some(([id, { basis, first, everRead, assigned }]) => {
      const row = this.committedRow(id);
      const overwritten = Object.keys(assigned);
      if (this.bank.protection === 'version') return overwritten.length > 0 && basis !== row;
      if (this.bank.protection === 'guardWrites') return differ(basis, row, overwritten);
      return this.writes && differ(first, row, this.bank.kind === 'classes' ? COLUMNS : everRead);
    });
  }

  /** A row that is written becomes a new object, so comparing objects stands for comparing versions. */
  commit(): void {
    this.bank.committed = this.bank.committed.map((row) => {
      const { assigned = {}, audits = 0 } = this.views.get(row.id) ?? {};
      const isWritten = audits > 0 || Object.keys(assigned).length > 0;
      return isWritten ? { ...row, ...assigned, audits: row.audits + audits } : row;
    });
  }

  private committedRow(id: number): Row {
    return this.bank.committed.find((row) => row.id === id);
  }
}
