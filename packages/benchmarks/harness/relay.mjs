import { equal } from 'node:assert/strict';
import { performance } from 'node:perf_hooks';
import { startChild } from './child.mjs';
import { onDatabaseCore } from './cores.mjs';
import { summarize } from './statistics.mjs';

const DELAY_MS = 1;
const PINGS = 200;

async function medianPing(connection) {
  const times = [];
  for (let i = 0; i < PINGS; i++) {
    const started = performance.now();
    await connection.query('select 1');
    times.push(performance.now() - started);
  }
  return summarize(times).median;
}

/** The milliseconds that the relay really adds to a round trip. This also checks its count. */
async function measureDelay(shop, relay) {
  const connection = await shop.kind.connect(relay.target.url);
  try {
    await relay.takeRoundTrips();
    const across = await medianPing(connection);
    equal(await relay.takeRoundTrips(), PINGS);
    return across - (await medianPing(shop.connection));
  } finally {
    await connection.close();
  }
}

/** Puts a relay in front of the shop's server. It shares the server's core, so that it takes no time from a library. */
export async function withRelay(shop, use) {
  const child = await onDatabaseCore(() => startChild(new URL('relay-process.mjs', import.meta.url)));
  try {
    const url = new URL(shop.target.url);
    url.port = await child.call('listen', { host: url.hostname, port: Number(url.port) }, DELAY_MS);
    const relay = { target: { ...shop.target, url: url.href }, takeRoundTrips: () => child.call('takeRoundTrips') };
    return await use({ ...relay, addedMs: await measureDelay(shop, relay) });
  } finally {
    await child.stop();
  }
}
