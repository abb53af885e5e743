import type { Row } from '../ports/driver';

/** PostgreSQL plans each one in memory, and MySQL allows 16,382 on the whole server. */
export const PREPARED_PER_CONNECTION = 200;

/** How long a statement that was cancelled may take to answer, before its connection counts as lost. */
export const CANCEL_TIMEOUT_MS = 5000;

export const noAnswer = (): Error => Object.assign(new Error('The server did not answer.'), { code: 'ETIMEDOUT' });

export const NO_ROWS: readonly Row[] = [];

/** Remembers one value for each connection. Several `Database`s on one pool share it. */
export function perConnection<C extends object, T>(create: (connection: C) => T): (connection: C) => T {
  const known = new WeakMap<C, T>();
  return (connection) => {
    let value = known.get(connection);
    if (value === undefined) {
      value = create(connection);
      known.set(connection, value);
    }
    return value;
  };
}
