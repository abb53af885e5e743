import type { EventEmitter } from 'node:events';
import { CANCEL_TIMEOUT_MS, perConnection } from '../../../connection/driver-support';
import type { Result, Row } from '../../../ports/driver';
import { afterPrelude } from './pg-prelude';

/** The driver's protocol layer. */
interface Wire extends EventEmitter {
  parsedStatements: Record<string, string>;
  submittedNamedStatements?: Record<string, string>;
  stream: {
    readonly writable: boolean;
    readonly remoteAddress?: string;
    readonly remotePort?: number;
    write(bytes: Buffer): void;
    destroy(error?: Error): void;
  };
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
  parse(message: { text: string }): void;
  bind(message: object): void;
  execute(message: { portal: string }): void;
  close(message: { type: 'P' | 'S'; name: string }): void;
}

export interface PgConnection {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
  connection: Wire;
  readonly connectionParameters: { readonly query_timeout?: number | false };
  /** pg's own pipeline mode is on. */
  readonly pipeline?: boolean;
  /** The client sends the next query that it is given at once. */
  readyForQuery: boolean;
  query(query: object): void;
}

interface Summary {
  rowCount: number | null;
  command: string;
  rows?: readonly Row[];
}

/** What Sluice uses of the driver's `Query` class. */
declare class PgQuery {
  name: string | undefined;
  binary: boolean | undefined;
  rowMode: string | undefined;
  types: object | undefined;
  constructor(text: string, values: readonly unknown[], callback: (error: Error | null, summary: Summary) => void);
  prepare(wire: Wire): void;
  handleRowDescription(): void;
  handleDataRow(message: { fields: Row }): void;
  handleCommandComplete(message: unknown, wire: Wire): void;
}

export interface PgRequest {
  readonly text: string;
  readonly values: readonly unknown[];
  /** Set for a prepared statement. */
  readonly name?: string | undefined;
  /** The prepared statements to close first, in the same round trip. The server passes over those that it lacks. */
  readonly closesFirst?: readonly string[] | undefined;
  /**
   * Puts a savepoint around the Bind message, in the same round trip. Bind is where the server finds that a prepared
   * statement no longer fits its tables, which would otherwise abort the transaction. The statement itself runs after
   * the release, so it takes no subtransaction id.
   */
  readonly isGuarded?: boolean;
}

/** `isInGuard` tells that the statement stopped between the two ends of its guard. */
export type Failure = (error: Error, isInGuard: boolean) => void;
type Submission = new (request: PgRequest, succeed: (result: Result) => void, fail: Failure) => PgQuery;

export const GUARD = 'sluice_bind';

/** Makes the transaction usable again after an error between the two ends of the guard. */
export const LEAVE_GUARD = `rollback to savepoint ${GUARD}; release savepoint ${GUARD}`;

function sendAlong(wire: Wire, text: string): void {
  wire.parse({ text });
  wire.bind({ portal: GUARD });
  wire.execute({ portal: GUARD });
  wire.close({ type: 'P', name: GUARD });
}

const guarding = perConnection((wire: Wire): Wire => {
  const bind = (message: object): void => {
    sendAlong(wire, `savepoint ${GUARD}`);
    wire.bind(message);
    sendAlong(wire, `release savepoint ${GUARD}`);
  };
  return Object.assign(Object.create(wire) as Wire, { bind });
});

const keepText = (text: string): string => text;
const WITHOUT_PARSERS = { getTypeParser: () => keepText };

/** Rows stay the arrays of text that the server sent, whatever parsers the application has registered. */
function submissionOf(Query: typeof PgQuery): Submission {
  return class extends Query {
    private readonly received: Row[] = [];
    private readonly closesFirst: readonly string[] | undefined;
    /** How many of the guard's two statements have yet to complete. */
    private guardsLeft: number;

    constructor(request: PgRequest, succeed: (result: Result) => void, fail: Failure) {
      super(request.text, request.values, (error, summary) => {
        if (error) return fail(error, this.guardsLeft === 1);
        const rows = summary.rows?.length ? summary.rows : this.received;
        succeed({ rows, count: summary.rowCount ?? 0, rolledBack: summary.command === 'ROLLBACK' });
      });
      this.name = request.name;
      this.closesFirst = request.closesFirst;
      this.guardsLeft = request.isGuarded ? 2 : 0;
      // To add a comment to an unnamed statement, OpenTelemetry copies these fields into a plain query, which lacks the
      // methods below. These two options make that query give the same rows, in its summary.
      this.rowMode = 'array';
      this.types = WITHOUT_PARSERS;
    }

    override prepare(wire: Wire): void {
      // The client's option `binary` would ask for rows that are not text.
      this.binary = false;
      if (this.closesFirst) for (const name of this.closesFirst) wire.close({ type: 'S', name });
      super.prepare(this.guardsLeft === 0 ? wire : guarding(wire));
    }

    override handleRowDescription(): void {}

    override handleDataRow({ fields }: { fields: Row }): void {
      this.received.push(fields);
    }

    override handleCommandComplete(message: unknown, wire: Wire): void {
      if (this.guardsLeft > 0) this.guardsLeft--;
      else super.handleCommandComplete(message, wire);
    }
  };
}

/** By the driver's own class, since an application may have several copies of the driver. */
const submissions = new WeakMap<object, Submission>();

export function submit(
  connection: PgConnection,
  request: PgRequest,
  succeed: (result: Result) => void,
  fail: Failure,
): void {
  const { Query } = connection.constructor as unknown as { Query: typeof PgQuery };
  if (!submissions.has(Query)) submissions.set(Query, submissionOf(Query));
  const Submitted = submissions.get(Query)!;
  afterPrelude(connection, request, (sent) => connection.query(new Submitted(sent, succeed, fail)));
}

/**
 * Where a second connection reaches the same server. Where the application makes the sockets, `host` may be a mere
 * default, and a name may stand for several servers. So without the application's function, the open socket tells.
 */
function addressOf(
  { connection, host, port }: PgConnection,
  hasOwnSockets: boolean,
): [number | string, string?] | undefined {
  if (host.startsWith('/')) return [`${host}/.s.PGSQL.${port}`];
  if (hasOwnSockets) return [port, host];
  const { remoteAddress, remotePort } = connection.stream;
  return remoteAddress && remotePort ? [remotePort, remoteAddress] : undefined;
}

/** Unlike `pg_cancel_backend`, the protocol's own request needs no login, and a pooler passes it on. */
export async function requestCancel(client: PgConnection, makeSocket: unknown): Promise<void> {
  const stream = typeof makeSocket === 'function' ? makeSocket : undefined;
  const address = addressOf(client, stream !== undefined);
  if (!address) return;
  const wire = new (client.connection.constructor as new (options: object) => Wire)({ stream });
  const timer = setTimeout(() => wire.stream.destroy(), CANCEL_TIMEOUT_MS);
  return new Promise((resolve) => {
    wire
      .on('connect', () => wire.cancel(client.processID, client.secretKey))
      .on('error', () => undefined)
      .on('end', () => resolve(clearTimeout(timer)));
    wire.connect(...address);
  });
}
