import type { Knex } from 'knex';
import { withSetUp } from '../../../connection/knex/set-up';
import { UsageError } from '../../../errors/errors';
import {
  type Ask,
  type Correction,
  correctionsForNewSession,
  correctionsForSchema,
  correctSession,
  inspectSession,
  SEARCH_PATH,
  whileCorrected,
} from '../session-settings';
import { setPrelude } from './pg-prelude';
import type { PgConnection } from './pg-protocol';
import { query } from './pg-statements';

interface SessionState {
  /** A pooler stands in between, and may hand each transaction another session. */
  readonly isPooled: boolean;
  /** What each statement must correct for itself. */
  readonly corrections: readonly Correction[];
  /** The server's `version()`. */
  readonly version: string;
}

const states = new WeakMap<PgConnection, SessionState>();

const askOn =
  (connection: PgConnection): Ask =>
  (sql, values) =>
    query(connection, sql, values);

async function stateOf(connection: PgConnection, schema?: string): Promise<SessionState> {
  const ask = askOn(connection);
  const { corrections, processId, version } = await inspectSession(ask);
  // A pooler makes up the id that it gives a client at its login.
  const isPooled = processId !== connection.processID;
  const others = isPooled ? await correctionsForNewSession(ask) : [];
  const path = schema === undefined ? [] : await correctionsForSchema(ask, schema, isPooled);
  return { isPooled, version, corrections: [...new Set([...corrections, ...others]), ...path] };
}

function remember(connection: PgConnection, state: SessionState): void {
  states.set(connection, state);
  setPrelude(connection, state.corrections);
}

export const isInspected = (connection: PgConnection): boolean => states.has(connection);

/** Whether it is known that no pooler stands in between. */
export const hasOwnSession = (connection: PgConnection): boolean => states.get(connection)?.isPooled === false;

export const serverVersionOf = (connection: PgConnection): string | undefined => states.get(connection)?.version;

/** Comes before the first statement on a connection of the application's. */
export async function inspectBorrowed(connection: PgConnection): Promise<void> {
  remember(connection, await stateOf(connection));
}

async function setUpOwn(connection: PgConnection, schema: string | undefined): Promise<void> {
  // `connect` refuses the connections of pg.native.
  if (!('connection' in connection)) return;
  const state = await stateOf(connection, schema);
  if (state.isPooled) return remember(connection, state);
  await correctSession(askOn(connection), state.corrections);
  remember(connection, { ...state, corrections: [] });
}

export function withSessionSetUp(config: Knex.Config): Knex.Config {
  const { schemaFromUrl } = (config.connection ?? {}) as { schemaFromUrl?: string };
  return withSetUp<PgConnection & { end(callback: () => void): void }>(
    config,
    (connection) => setUpOwn(connection, schemaFromUrl),
    (connection) => connection.end(() => undefined),
  );
}

/** Plain SQL takes no prelude, so the session itself is corrected for a while. That needs a session which stays. */
export async function withCorrectedSession<T>(
  connection: PgConnection,
  expectsOwnSession: boolean,
  work: () => Promise<T>,
  onStuck: (error: unknown) => void,
): Promise<T> {
  if (!isInspected(connection)) await inspectBorrowed(connection);
  const { isPooled, corrections } = states.get(connection)!;
  if (expectsOwnSession || !isPooled) {
    // The prelude would hide the values that must be restored.
    setPrelude(connection, []);
    return whileCorrected(askOn(connection), corrections, work, onStuck).finally(() =>
      setPrelude(connection, corrections),
    );
  }
  if (!corrections.some(({ name }) => name === SEARCH_PATH)) return work();
  throw new UsageError(
    "Behind a pooler in transaction mode, migrations and introspection cannot keep to the URL's schema. Give them the URL of a direct connection.",
  );
}
