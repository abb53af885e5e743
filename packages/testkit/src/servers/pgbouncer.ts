import { join } from 'node:path';
import { findPrograms } from './find-programs';
import { atPort, startServer, type TestServer } from './server';

const binaries = findPrograms(['pgbouncer'], ['/usr/sbin']);

/** Whether `startPgBouncer` can work on this machine. */
export const hasPgBouncer: boolean = binaries !== undefined;

export const pgBouncerMissing =
  'PgBouncer is not installed. Install it (Debian: apt-get install pgbouncer; macOS: brew install pgbouncer)';

/** Starts PgBouncer in transaction mode on a free loopback port, in front of all databases of a PostgreSQL server. */
export async function startPgBouncer(serverUrl: string): Promise<TestServer> {
  if (binaries === undefined) throw new Error(`${pgBouncerMissing}.`);
  const server = new URL(serverUrl);
  const quoted = (text: string): string => `"${decodeURIComponent(text).replaceAll('"', '""')}"`;
  return startServer({
    name: 'PgBouncer',
    readyMessage: 'process up',
    shutdownSignal: 'SIGQUIT',
    abortSignal: 'SIGKILL',
    files: () => ({ users: `${quoted(server.username)} ${quoted(server.password)}\n` }),
    filesForPort: (port) => ({
      'pgbouncer.ini': [
        '[databases]',
        `* = host=${server.hostname} port=${server.port || 5432}`,
        '[pgbouncer]',
        'listen_addr = 127.0.0.1',
        `listen_port = ${port}`,
        'unix_socket_dir =',
        'auth_type = scram-sha-256',
        'auth_file = users',
        'pool_mode = transaction',
        // Hands each transaction another server connection, so that whatever relies on a session shows.
        'server_round_robin = 1',
        'default_pool_size = 60',
        'max_client_conn = 500',
        'log_connections = 0',
        'log_disconnections = 0',
      ].join('\n'),
    }),
    serve: () => [join(binaries, 'pgbouncer'), 'pgbouncer.ini'],
    url: (_password, port) => atPort(serverUrl, port),
  });
}
