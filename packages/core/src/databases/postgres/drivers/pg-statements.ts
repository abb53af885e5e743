import { createHash } from 'node:crypto';
import { perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import { noteSchemaChange, typeChangeCount } from '../../../connection/schema-watch';
import type { DriverError } from '../../../errors/driver-errors';
import type { Result, Run } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';
import { canPipeline, sendPipeline } from './pg-pipeline';
import { type Failure, LEAVE_GUARD, type PgConnection, type PgRequest, submit } from './pg-protocol';

/** The same in every process, since tracing tools name their spans after it. */
const nameFor = (sql: string): string => `sluice_${createHash('sha256').update(sql).digest('hex').slice(0, 24)}`;

/**
 * A parameter keeps the type that its column had. If that converts to the new type, as `real` does to `double precision`,
 * the server refuses nothing and stores the converted value. So a write uses no statement that is older than this.
 */
const KEPT_FOR_WRITES_MS = 60_000;

interface Prepared {
  readonly name: string;
  /** The transaction in which it last ran. That one's locks keep its tables from changing. */
  ranIn: number;
}

/** A statement of a pipeline, and who waits for its answer. */
export interface AwaitedRun extends Run {
  readonly prepares: boolean;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

const keys = new WeakMap<Statement, string>();

/** Two definitions of a table may give the same SQL, and the server would read a value as the other one's type. */
function keyOf(statement: Statement): string {
  let key = keys.get(statement);
  if (!key) {
    key = `${[...(statement.tables ?? [])].map(({ id }) => id).join()} ${statement.sql}`;
    keys.set(statement, key);
  }
  return key;
}

/** The statements that one connection has prepared. */
class Statements {
  /** The names that are in use here, including those of statements that the server has refused. */
  private readonly names = new Set<string>();
  private readonly evicted: string[] = [];
  private readonly prepared = new BoundedCache<Prepared>(PREPARED_PER_CONNECTION, ({ name }) =>
    this.evicted.push(name),
  );
  private isInTransaction = false;
  private transaction = 0;
  private typeChangesSeen = typeChangeCount();
  private renewedAt = Date.now();

  constructor(private readonly connection: PgConnection) {
    // The driver's own listener calls back to whoever sends the next statement.
    connection.connection.prependListener('readyForQuery', ({ status }: { status: string }) => {
      this.isInTransaction = status !== 'I';
      if (!this.isInTransaction) this.transaction++;
    });
  }

  run(statement: Statement, values: readonly unknown[]): Promise<Result> {
    const { connection } = this;
    this.renewIfDue(statement.writes);
    const known = this.prepared.get(keyOf(statement));
    if (!known) return this.runNew(statement, values);
    const isGuarded = this.isInTransaction && known.ranIn !== this.transaction;
    known.ranIn = this.transaction;
    const { name } = known;
    // The server may or may not have parsed a statement whose pipeline has failed.
    const closesFirst = name in connection.connection.parsedStatements ? undefined : [name];
    return new Promise((resolve, reject) => {
      sendAlone(
        connection,
        { text: statement.sql, values, name, closesFirst, isGuarded },
        resolve,
        (error, isInGuard) => {
          this.renewAfter(error);
          if (isTypeMismatch(error) && (isGuarded ? isInGuard : !this.isInTransaction))
            return resolve(this.runAgain(statement, values, isGuarded));
          reject(error);
        },
      );
    });
  }

  /** Runs statements in one round trip. They are inside a transaction, or the first of them begins one. */
  runTogether(runs: readonly AwaitedRun[], answersAtOnce: boolean): void {
    const { connection } = this;
    this.renewIfDue(runs.some(({ statement, prepares }) => prepares && statement.writes));
    const evicted = this.evicted.length > 0 ? this.forgetEvicted() : undefined;
    const entries = runs.map(({ statement, prepares }) =>
      prepares ? (this.prepared.get(keyOf(statement)) ?? this.addEntry(statement)) : undefined,
    );
    const requests = runs.map(({ statement, values }, i): PgRequest => {
      const entry = entries[i];
      const isGuarded = entry !== undefined && this.mayBeOutdated(entry);
      return { text: statement.sql, values, name: entry?.name, closesFirst: i === 0 ? evicted : undefined, isGuarded };
    });
    sendPipeline(connection, requests, answersAtOnce, {
      succeed: (i, result) => {
        if (entries[i]) entries[i].ranIn = this.transaction;
        runs[i]!.resolve(result);
      },
      fail: (i, error, isInGuard) => {
        const { reject } = runs[i]!;
        const wasKnown = entries[i] !== undefined && entries[i].name in connection.connection.parsedStatements;
        if (wasKnown) this.renewAfter(error);
        if (!isInGuard || !isTypeMismatch(error)) return reject(error);
        query(connection, LEAVE_GUARD, []).then(() => this.runTogether(runs.slice(i), answersAtOnce), reject);
      },
    });
  }

  /** Has every statement prepared anew when it is next used. */
  private renew(): void {
    this.prepared.clear();
    this.typeChangesSeen = typeChangeCount();
    this.renewedAt = Date.now();
  }

  private renewIfDue(writes: boolean): void {
    const isTooOld = writes && Date.now() - this.renewedAt > KEPT_FOR_WRITES_MS;
    if (isTooOld || this.typeChangesSeen !== typeChangeCount()) this.renew();
  }

  /** Other connections are told only of a change that is certain, and not of what may be a bad value. */
  private renewAfter(error: DriverError): void {
    if (hasOtherResultType(error)) noteSchemaChange();
    if (isTypeMismatch(error) || isMissing(error)) this.renew();
  }

  /** Whether its tables may have changed since the server parsed it. */
  private mayBeOutdated({ name, ranIn }: Prepared): boolean {
    const isLocked = this.isInTransaction && ranIn === this.transaction;
    return !isLocked && name in this.connection.connection.parsedStatements;
  }

  private addEntry(statement: Statement): Prepared {
    const name = this.unusedName(statement.sql);
    this.names.add(name);
    return this.prepared.set(keyOf(statement), { name, ranIn: -1 });
  }

  private async runNew(statement: Statement, values: readonly unknown[]): Promise<Result> {
    const evicted = this.forgetEvicted();
    const prepared = this.addEntry(statement);
    const { name } = prepared;
    // Behind a pooler, the session may still have this name from another client.
    const closesFirst = [...evicted, ...this.forgetEvicted(), name];
    const result = await new Promise<Result>((resolve, reject) => {
      sendAlone(this.connection, { text: statement.sql, values, name, closesFirst }, resolve, reject);
    });
    if (this.isInTransaction) prepared.ranIn = this.transaction;
    return result;
  }

  /** Another definition of the table, or another copy of Sluice, may have prepared the same SQL on this connection. */
  private unusedName(sql: string): string {
    const { parsedStatements } = this.connection.connection;
    const base = nameFor(sql);
    let name = base;
    for (let copy = 2; this.names.has(name) || name in parsedStatements; copy++) name = `${base}_${copy}`;
    return name;
  }

  private async runAgain(statement: Statement, values: readonly unknown[], isGuarded: boolean): Promise<Result> {
    if (isGuarded) await query(this.connection, LEAVE_GUARD, []);
    return this.runNew(statement, values);
  }

  /** Frees the names of the evicted statements, and returns them to be closed. */
  private forgetEvicted(): string[] {
    const { parsedStatements, submittedNamedStatements = {} } = this.connection.connection;
    for (const name of this.evicted) {
      this.names.delete(name);
      for (const known of [parsedStatements, submittedNamedStatements]) Reflect.deleteProperty(known, name);
    }
    return this.evicted.splice(0);
  }
}

export const statementsOf = perConnection((connection: PgConnection) => new Statements(connection));

const hasOtherResultType = ({ routine }: DriverError): boolean => routine === 'RevalidateCachedQuery';

/** Two types do not match or do not convert, or no single function or operator takes them. */
const MISMATCH_CODES: readonly string[] = ['42804', '42846', '42883', '42725'];

/** A prepared statement keeps the types of its result and of its parameters, which a changed column may not have. */
function isTypeMismatch(error: DriverError): boolean {
  const { code = '', message, routine, where = '' } = error;
  const isAboutParameter = /^(22|08P01)/.test(code) && /\$\d/.test(where);
  const isRefusedByDomain = routine === 'domain_check_input';
  // The server does not translate its internal errors.
  const isTypeDropped = code === 'XX000' && message.startsWith('cache lookup failed for type');
  return (
    hasOtherResultType(error) || MISMATCH_CODES.includes(code) || isAboutParameter || isRefusedByDomain || isTypeDropped
  );
}

/** The session is not the one that prepared it, or has discarded it. */
const isMissing = ({ code }: DriverError): boolean => code === '26000';

/** A pipeline of one takes less work on both sides than a query of pg's, which has the server describe its rows. */
function sendAlone(
  connection: PgConnection,
  request: PgRequest,
  succeed: (result: Result) => void,
  fail: Failure,
): void {
  const { text, values, name } = request;
  const isSimple = name === undefined && values.length === 0;
  if (isSimple || !canPipeline(connection, text, values)) return submit(connection, request, succeed, fail);
  sendPipeline(connection, [request], false, {
    succeed: (_, result) => succeed(result),
    fail: (_, error, isInGuard) => fail(error, isInGuard),
  });
}

export function query(connection: PgConnection, text: string, values: readonly unknown[]): Promise<Result> {
  return new Promise((resolve, reject) => sendAlone(connection, { text, values }, resolve, reject));
}
