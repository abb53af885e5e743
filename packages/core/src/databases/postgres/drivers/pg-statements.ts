import { randomBytes } from 'node:crypto';
import { perConnection, PREPARED_PER_CONNECTION } from '../../../connection/driver-support';
import type { DriverError } from '../../../errors/driver-errors';
import type { Result } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { BoundedCache } from '../../../support/bounded-cache';
import { LEAVE_GUARD, type PgConnection, submit } from './pg-protocol';

/** Keeps names apart from those of another copy of Sluice on the same pool. */
const PREFIX = `sluice_${randomBytes(4).toString('hex')}_`;
let lastName = 0;

interface Prepared {
  readonly name: string;
  /** The transaction in which it last ran. That one's locks keep its tables from changing. */
  ranIn: number;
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
  private evicted: string[] = [];
  private readonly prepared = new BoundedCache<Prepared>(PREPARED_PER_CONNECTION, ({ name }) =>
    this.evicted.push(name),
  );
  private isInTransaction = false;
  private transaction = 0;

  constructor(private readonly connection: PgConnection) {
    // The driver's own listener calls back to whoever sends the next statement.
    connection.connection.prependListener('readyForQuery', ({ status }: { status: string }) => {
      this.isInTransaction = status !== 'I';
      if (!this.isInTransaction) this.transaction++;
    });
  }

  run(statement: Statement, values: readonly unknown[]): Promise<Result> {
    const { connection } = this;
    const known = this.prepared.get(keyOf(statement));
    if (!known) return this.runNew(statement, values);
    const isGuarded = this.isInTransaction && known.ranIn !== this.transaction;
    known.ranIn = this.transaction;
    return new Promise((resolve, reject) => {
      submit(connection, { text: statement.sql, values, name: known.name, isGuarded }, resolve, (error, isInGuard) => {
        if (isTypeMismatch(error) && (isGuarded ? isInGuard : !this.isInTransaction))
          return resolve(this.runAgain(statement, values, isGuarded));
        if (isTypeMismatch(error) || isMissing(error)) this.prepared.clear();
        if (isMissing(error)) this.forgetEvicted();
        reject(error);
      });
    });
  }

  private async runNew(statement: Statement, values: readonly unknown[]): Promise<Result> {
    const prepared = this.prepared.set(keyOf(statement), { name: PREFIX + ++lastName, ranIn: -1 });
    const names = this.forgetEvicted();
    if (names.length > 0) await query(this.connection, names.map((name) => `deallocate ${name}`).join('; '), []);
    const result = await query(this.connection, statement.sql, values, prepared.name);
    if (this.isInTransaction) prepared.ranIn = this.transaction;
    return result;
  }

  /** The schema has changed, so every statement is prepared anew. */
  private async runAgain(statement: Statement, values: readonly unknown[], isGuarded: boolean): Promise<Result> {
    this.prepared.clear();
    if (isGuarded) await query(this.connection, LEAVE_GUARD, []);
    return this.runNew(statement, values);
  }

  /** Returns those of the evicted statements that the server has accepted. */
  private forgetEvicted(): string[] {
    const { parsedStatements, submittedNamedStatements = {} } = this.connection.connection;
    const names = this.evicted.filter((name) => name in parsedStatements);
    for (const name of this.evicted)
      for (const known of [parsedStatements, submittedNamedStatements]) Reflect.deleteProperty(known, name);
    this.evicted = [];
    return names;
  }
}

export const statementsOf = perConnection((connection: PgConnection) => new Statements(connection));

/** A prepared statement keeps the types of its result and of its parameters, which a changed column may not have. */
function isTypeMismatch({ code = '', routine, where = '' }: DriverError): boolean {
  const isAboutParameter = /^(22|08P01)/.test(code) && /\$\d/.test(where);
  return routine === 'RevalidateCachedQuery' || code === '42804' || code === '42883' || isAboutParameter;
}

/** The session is not the one that prepared it, or has discarded it, so there is nothing to deallocate either. */
const isMissing = ({ code }: DriverError): boolean => code === '26000';

export function query(
  connection: PgConnection,
  text: string,
  values: readonly unknown[],
  name?: string,
): Promise<Result> {
  return new Promise((resolve, reject) => submit(connection, { text, values, name }, resolve, reject));
}
