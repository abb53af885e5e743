import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** A network between a test and its database server, which the test can break. */
export interface TestRelay {
  /** The same database, through the relay. */
  readonly url: string;
  /**
   * Cuts the connection that next sends a packet that `matches`. Under `before` the server never gets that packet;
   * under `after` it does, and its answer is lost.
   */
  cutOnce(when: 'before' | 'after', matches: (packet: Buffer) => boolean): void;
  /** Cuts every connection. New ones can be made. */
  cutAll(): void;
  /** While silent, nothing that is sent arrives, and no connection is closed. */
  setSilent(isSilent: boolean): void;
  /** Goes silent at the next packet that `matches`, which the server never gets. */
  goSilentAt(matches: (packet: Buffer) => boolean): void;
  /** How often, while `work` ran, a client began to send after it had been answered. */
  countRoundTrips(work: () => Promise<unknown>): Promise<number>;
  stop(): Promise<void>;
}

/** Starts a relay to the server of `serverUrl` on a free loopback port. */
export async function startRelay(serverUrl: string): Promise<TestRelay> {
  const url = new URL(serverUrl);
  const target = { host: url.hostname, port: Number(url.port || (url.protocol === 'mysql:' ? 3306 : 5432)) };
  const clients = new Set<Socket>();
  let trap: { when: 'before' | 'after'; matches: (packet: Buffer) => boolean } | undefined;
  let silent = false;
  let silencer: ((packet: Buffer) => boolean) | undefined;
  let roundTrips = 0;

  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ ...target, noDelay: true });
    let losesAnswer = false;
    let isAnswered = true;
    clients.add(client);
    client.on('data', (packet) => {
      if (isAnswered) roundTrips++;
      isAnswered = false;
      silent ||= silencer?.(packet) ?? false;
      if (silent) return;
      const when = trap?.matches(packet) ? trap.when : undefined;
      if (when) trap = undefined;
      losesAnswer ||= when === 'after';
      if (when === 'before') client.destroy();
      else server.write(packet);
    });
    server.on('data', (packet) => {
      isAnswered = true;
      if (losesAnswer) client.destroy();
      else if (!silent) client.write(packet);
    });
    client.on('close', () => (clients.delete(client), server.destroy()));
    client.on('end', () => silent || client.end());
    server.on('close', () => silent || client.end());
    for (const socket of [client, server]) socket.on('error', () => undefined);
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  url.host = `127.0.0.1:${(listener.address() as AddressInfo).port}`;

  const cutAll = (): void => clients.forEach((client) => client.destroy());
  return {
    url: url.href,
    cutOnce: (when, matches) => void (trap = { when, matches }),
    cutAll,
    setSilent(isSilent) {
      silent = isSilent;
      silencer = undefined;
    },
    goSilentAt: (matches) => void (silencer = matches),
    async countRoundTrips(work) {
      const before = roundTrips;
      await work();
      return roundTrips - before;
    },
    async stop() {
      cutAll();
      await once(listener.close(), 'close');
    },
  };
}
