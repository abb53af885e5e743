import type { EventEmitter } from 'node:events';
import { CANCEL_TIMEOUT_MS, type Connection, type Row } from '../driver';

export interface PgResult {
  rows: Row[];
  rowCount: number | null;
  command: string;
}

export type PgCallback = (error: Error | null, result: PgResult) => void;

/** The driver's protocol layer. */
interface Wire extends EventEmitter {
  parsedStatements: Record<string, string>;
  submittedNamedStatements?: Record<string, string>;
  stream: { destroy(error?: Error): void };
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
  parse(message: { text: string }): void;
  bind(message: object): void;
  execute(message: { portal: string }): void;
  close(message: { type: 'P'; name: string }): void;
}

export interface PgConnection extends Connection {
  host: string;
  port: number;
  processID: number;
  secretKey: number;
  connection: Wire;
  query(config: object, callback?: PgCallback): void;
}

interface PgQuery {
  prepare(wire: Wire): void;
  handleCommandComplete(message: unknown, wire: Wire): void;
}

const GUARD = 'sluice_bind';

/** Makes the transaction usable again after an error between the two ends of the guard. */
export const LEAVE_GUARD = `rollback to savepoint ${GUARD}; release savepoint ${GUARD}`;

function sendAlong(wire: Wire, text: string): void {
  wire.parse({ text });
  wire.bind({ portal: GUARD });
  wire.execute({ portal: GUARD });
  wire.close({ type: 'P', name: GUARD });
}

/**
 * Runs a prepared statement with a savepoint around its Bind message, all in one round trip. Bind is where the server
 * finds that the statement no longer fits its tables, which would otherwise abort the transaction. The statement itself
 * runs after the release, so it takes no subtransaction id. Returns a way to ask whether it stopped inside the guard.
 */
export function queryGuarded(connection: PgConnection, config: object, callback: PgCallback): () => boolean {
  const { Query } = connection.constructor as unknown as {
    Query: { new (config: object, callback: PgCallback): PgQuery; prototype: PgQuery };
  };
  const query = new Query(config, callback);
  let passed = 0;
  query.prepare = (wire) => {
    const guarding = Object.create(wire) as Wire;
    guarding.bind = (message) => {
      sendAlong(wire, `savepoint ${GUARD}`);
      wire.bind(message);
      sendAlong(wire, `release savepoint ${GUARD}`);
    };
    Query.prototype.prepare.call(query, guarding);
  };
  query.handleCommandComplete = (message, wire) => {
    if (++passed > 2) Query.prototype.handleCommandComplete.call(query, message, wire);
  };
  connection.query(query);
  return () => passed === 1;
}

/** Unlike `pg_cancel_backend`, the protocol's own request needs no login, and a pooler passes it on. */
export function requestCancel(
  { connection, host, port, processID, secretKey }: PgConnection,
  stream: unknown,
): Promise<void> {
  const wire = new (connection.constructor as new (options: object) => Wire)({
    stream: typeof stream === 'function' ? stream : undefined,
  });
  const timer = setTimeout(() => wire.stream.destroy(), CANCEL_TIMEOUT_MS);
  return new Promise((resolve) => {
    wire
      .on('connect', () => wire.cancel(processID, secretKey))
      .on('error', () => undefined)
      .on('end', () => resolve(clearTimeout(timer)));
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
  });
}
