import type { Knex } from 'knex';
import { CANCEL_TIMEOUT_MS, perConnection } from '../../../connection/driver-support';
import { markDiscarded } from '../../../connection/knex/client';
import { withSetUp } from '../../../connection/knex/set-up';
import { UsageError } from '../../../errors/errors';
import type { Row } from '../../../ports/driver';
import type { Statement } from '../../../sql/compiler/compiler';
import {
  correcting,
  correctingForNow,
  type Correction,
  END_LEFTOVER_TRANSACTION,
  IN_UTC,
  inspectSession,
  restoring,
  type SessionReport,
} from '../session-settings';

/** What the care of a session needs of mysql2's connection. */
export interface SessionConnection {
  /** Between them, these two decide how the driver encodes text. */
  clientEncoding?: string;
  config: { charsetNumber?: number };
  query(options: object, callback: (error: Error | null, answer: unknown) => void): void;
  destroy(): void;
}

const UTF8MB4_GENERAL_CI = 45;
const NOT_ASCII = /[^\0-\x7f]/gu;
const CONTROLS_SESSION = /^\s*(begin|start|commit|rollback|savepoint|release|set)\b/i;

/** The settings of one connection. Sluice's own is corrected for good, and the application's only while Sluice uses it. */
class MysqlSession {
  private report: SessionReport | undefined;
  /** Nothing needs correcting, but perhaps the zone. */
  private isInOrder = false;
  private isOwn = false;
  private isInUtc = false;
  /** Sluice took the connection from the pool, so no transaction of the application's is open on it. */
  private isOnLoan = false;
  private correctedForLoan: readonly Correction[] | undefined;

  constructor(private readonly connection: SessionConnection) {}

  async setUpAsOwn(): Promise<void> {
    const { corrections, smallCharset } = await this.inspect();
    if (smallCharset) {
      await this.ask('set names utf8mb4 collate utf8mb4_general_ci');
      // The driver follows by itself only in some versions, and only if the server reports the change.
      this.connection.clientEncoding = 'utf8';
      this.connection.config.charsetNumber = UTF8MB4_GENERAL_CI;
    }
    if (corrections.some(({ matters }) => !matters)) await this.ask(END_LEFTOVER_TRANSACTION);
    await this.ask(correcting([...corrections, IN_UTC]));
    this.report = { corrections: [], smallCharset: undefined };
    this.isInOrder = true;
    this.isOwn = true;
  }

  /** Sends a statement under the settings that it needs. */
  run<T>(statement: Statement, values: readonly unknown[], send: () => Promise<T>): Promise<T> {
    const isReady = this.isInOrder && (this.isInUtc || !statement.hasInstants);
    return isReady ? send() : this.runCorrected(statement, values, send);
  }

  /** Under the mode ORACLE, BEGIN starts a block. */
  spelled(sql: string): string {
    return sql === 'begin' && !this.isInOrder ? 'start transaction' : sql;
  }

  /** Runs any number of plain statements under the settings that Sluice's own get, but for the zone. */
  async runPlain<T>(work: () => Promise<T>): Promise<T> {
    const { corrections } = await this.readied();
    return this.whileCorrected(
      corrections.filter(({ matters }) => matters),
      work,
    );
  }

  beginLoan(): void {
    this.isOnLoan = true;
  }

  /** Gives a promise if the connection must wait for it before it goes back. */
  endLoan(): Promise<void> | undefined {
    const corrections = this.correctedForLoan;
    this.isOnLoan = false;
    this.correctedForLoan = undefined;
    return corrections && this.restore(corrections);
  }

  private async runCorrected<T>(statement: Statement, values: readonly unknown[], send: () => Promise<T>): Promise<T> {
    if (this.isOwn) {
      // The application may have set another zone through db.knex, right after connecting.
      await this.ask(correcting([IN_UTC]));
      this.isInUtc = true;
      return send();
    }
    const { corrections, smallCharset } = await this.readied();
    if (CONTROLS_SESSION.test(statement.sql) && statement.tables === undefined) return send();
    if (smallCharset) await this.refuseLostText([statement.sql, ...values], smallCharset);
    return this.whileCorrected(
      [...corrections, IN_UTC].filter(({ matters }) => matters?.(statement)),
      send,
    );
  }

  /** Inspects a connection of the application's once, and corrects what must hold for the whole of a loan. */
  private async readied(): Promise<SessionReport> {
    this.report ??= await this.inspect();
    const { corrections, smallCharset } = this.report;
    this.isInOrder = corrections.length === 0 && !smallCharset;
    const forLoan = corrections.filter(({ matters }) => !matters);
    if (forLoan.length > 0 && this.isOnLoan && !this.correctedForLoan) {
      await this.ask(END_LEFTOVER_TRANSACTION);
      await this.ask(correctingForNow(forLoan));
      this.correctedForLoan = forLoan;
    }
    return this.report;
  }

  private async inspect(): Promise<SessionReport> {
    const { corrections, smallCharset } = await inspectSession((sql) => this.ask(sql));
    const { clientEncoding = 'utf8' } = this.connection;
    return { corrections, smallCharset: smallCharset ?? (clientEncoding === 'utf8' ? undefined : clientEncoding) };
  }

  private async whileCorrected<T>(corrections: readonly Correction[], work: () => Promise<T>): Promise<T> {
    if (corrections.length === 0) return work();
    await this.ask(correctingForNow(corrections));
    try {
      return await work();
    } finally {
      await this.restore(corrections);
    }
  }

  private async restore(corrections: readonly Correction[]): Promise<void> {
    try {
      await this.ask(restoring(corrections), CANCEL_TIMEOUT_MS);
    } catch (error) {
      markDiscarded(this.connection, error);
    }
  }

  /** The driver's encoding belongs to the application's connection. So the server is asked what it makes of the text. */
  private async refuseLostText(values: readonly unknown[], charset: string): Promise<void> {
    const found = values.flatMap((value) => (typeof value === 'string' && value.match(NOT_ASCII)) || []);
    if (found.length === 0) return;
    const characters = [...new Set(found)].join('');
    // They are all beyond ASCII, so none is a quote or a backslash.
    const { rows } = await this.ask(`select hex(convert('${characters}' using utf8mb4)) limit 1`).catch(unlessFatal);
    if (String(rows[0]?.[0]).toLowerCase() === Buffer.from(characters).toString('hex')) return;
    throw new UsageError(
      `The application's connection has the character set ${charset}, which would garble a text of this statement. Give it the option charset: 'utf8mb4'.`,
    );
  }

  private ask(sql: string, timeout?: number): Promise<{ rows: readonly Row[] }> {
    const options = { sql, timeout, rowsAsArray: true, nestTables: false, namedPlaceholders: false, typeCast: asText };
    return new Promise((resolve, reject) =>
      this.connection.query(options, (error, answer) => (error ? reject(error) : resolve({ rows: answer as Row[] }))),
    );
  }
}

const asText = (field: { string(encoding: string): string | null }): string | null => field.string('utf8');

function unlessFatal(error: Error & { fatal?: boolean }): { rows: readonly Row[] } {
  if (error.fatal) throw error;
  return { rows: [] };
}

export const sessionOf = perConnection((connection: SessionConnection) => new MysqlSession(connection));

export function withSessionSetUp(config: Knex.Config): Knex.Config {
  return withSetUp<SessionConnection>(
    config,
    (connection) => sessionOf(connection).setUpAsOwn(),
    (connection) => connection.destroy(),
  );
}
