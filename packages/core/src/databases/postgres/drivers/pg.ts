import type { Knex } from 'knex';
import { noAnswer } from '../../../connection/driver-support';
import { configForPool } from '../../../connection/knex/client';
import { installedClient } from '../../../connection/knex/instances';
import { skipVersionQuery, tellVersion } from '../../../connection/knex/server-version';
import type { DriverError } from '../../../errors/driver-errors';
import { UsageError } from '../../../errors/errors';
import type { DriverKind, DriverOptions } from '../../../ports/database';
import type { Dialect } from '../../../ports/dialect';
import type { Pipelining, Result, Run } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import { endsPostgresSession } from '../errors';
import { readPostgresUrl } from '../url';
import { copyFrom } from './pg-copy';
import { canPipeline } from './pg-pipeline';
import { borrowingFrom, isPgPool, listenUntilReleased, type PgPool } from './pg-pool';
import { type PgConnection, requestCancel } from './pg-protocol';
import {
  hasOwnSession,
  inspectBorrowed,
  isInspected,
  serverVersionOf,
  withCorrectedSession,
  withSessionSetUp,
} from './pg-session';
import { type AwaitedRun, query, statementsOf } from './pg-statements';
import { refuseOldPg } from './pg-version';
import { PostgresDriver } from './postgres-driver';

/** Transaction control must also run in a transaction that has failed, where nothing else does. */
const isWorthPreparing = ({ reusable, outputs, slots }: Statement): boolean =>
  reusable && outputs.length + slots.length > 0;

/** These must also run in a failed transaction, where a session cannot be inspected. */
const UNDOES = /^(rollback|release)\b/;

function allowsPreparing({ connectionString, preparedStatements }: Readonly<Record<string, unknown>>): boolean {
  const inUrl = /[?&]preparedStatements=([^&]*)/.exec(
    typeof connectionString === 'string' ? connectionString : '',
  )?.[1];
  return (inUrl ?? preparedStatements) !== 'false';
}

class PgDriver extends PostgresDriver<PgConnection> {
  readonly schemaFromUrl = this.settings.schemaFromUrl as string | undefined;
  private readonly poolOptions = (this.applicationPool as Partial<PgPool> | undefined)?.options;
  private readonly connectionOptions = this.poolOptions ?? this.settings;
  private readonly prepares = this.options.preparedStatements ?? allowsPreparing(this.connectionOptions);

  readonly pipelining: Pipelining<PgConnection> = {
    accepts: (connection, { statement, values }) =>
      isInspected(connection) && canPipeline(connection, statement.sql, values),
    send: (connection, runs, { answersAtOnce }) => this.runTogether(connection, runs, answersAtOnce),
  };

  constructor(knex: Knex, options: DriverOptions) {
    super(knex, options);
    if (!this.applicationPool) refuseOldPg(this.library);
    this.watchSockets('Client', this);
    if (options.ownsConnections) skipVersionQuery(knex);
  }

  override get poolSize(): number | undefined {
    return this.poolOptions?.max ?? super.poolSize;
  }

  override acquire(): Promise<PgConnection> {
    const acquiring = super.acquire();
    // The pool may be the `connectionPool` of a knex instance, which does not listen for errors either.
    return this.poolOptions ? acquiring.then(listenUntilReleased) : acquiring;
  }

  run(connection: PgConnection, statement: Statement, values: readonly unknown[]): Promise<Result> {
    if (!isInspected(connection) && !UNDOES.test(statement.sql))
      return inspectBorrowed(connection).then(() => this.run(connection, statement, values));
    return this.prepares && isWorthPreparing(statement)
      ? statementsOf(connection).run(statement, values)
      : query(connection, statement.sql, values);
  }

  runWithInput(connection: PgConnection, { sql }: Statement, input: Iterable<string>): Promise<Result> {
    return copyFrom(connection, sql, input, { isPooled: !this.prepares || !hasOwnSession(connection) });
  }

  withOwnSettings<T>(connection: PgConnection, work: () => Promise<T>): Promise<T> {
    // Whoever turns prepared statements off has said that a pooler is in transaction mode.
    return withCorrectedSession(connection, this.prepares, work, (error) => this.discard(connection, error));
  }

  cancel(connection: PgConnection): Promise<void> {
    return requestCancel(connection, this.connectionOptions.stream);
  }

  sever({ connection }: PgConnection): void {
    // A client of pg.native has no socket to reach, and is refused as soon as it has connected.
    (connection as PgConnection['connection'] | undefined)?.stream.destroy(noAnswer());
  }

  endsSession(error: unknown): boolean {
    return endsPostgresSession(error as DriverError);
  }

  private runTogether(connection: PgConnection, runs: readonly Run[], answersAtOnce: boolean): Promise<Result>[] {
    const awaited: AwaitedRun[] = [];
    const answers = runs.map(({ statement, values }) => {
      const prepares = this.prepares && isWorthPreparing(statement);
      return new Promise<Result>((resolve, reject) => awaited.push({ statement, values, prepares, resolve, reject }));
    });
    statementsOf(connection).runTogether(awaited, answersAtOnce);
    return answers;
  }

  protected override dialectOn(connection: PgConnection): Dialect | Promise<Dialect> {
    if (!('connection' in connection))
      throw new UsageError("Sluice needs the connections of pg's JavaScript client, and not those of pg.native.");
    if (this.options.ownsConnections) tellVersion(this.knex, serverVersionOf(connection)!);
    return super.dialectOn(connection);
  }
}

export const pg: DriverKind = {
  name: 'pg',
  aliases: ['postgres', 'postgresql'],
  loadClient: () => installedClient('postgres'),
  readUrl: readPostgresUrl,
  configure: withSessionSetUp,
  adopt: (target) => (isPgPool(target) ? configForPool('pg', borrowingFrom(target)) : undefined),
  create: (knex, options) => new PgDriver(knex, options),
};
