// A relay on loopback that holds back what passes in either direction, and counts round trips.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import { serve } from './child.mjs';

/** Timers have whole milliseconds, so the relay naps this long between looks at its sockets, and spins at the end. */
const NAP_MS = 0.05;
/** The system may let a nap last this long. */
const LONGEST_NAP_MS = 0.15;
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** Oldest first. All wait equally long, so the first is also due first. */
const held = [];

function deliverDue() {
  while (held.length > 0 && held[0].dueAt <= performance.now()) held.shift().deliver();
  if (held.length === 0) return;
  if (held[0].dueAt - performance.now() > LONGEST_NAP_MS) Atomics.wait(neverNotified, 0, 0, NAP_MS);
  setImmediate(deliverDue);
}

function hold(delayMs, deliver) {
  held.push({ dueAt: performance.now() + delayMs, deliver });
  if (held.length === 1) setImmediate(deliverDue);
}

/**
 * Round trips are counted as the longest chain of a request, its answer, and a request that was sent after that answer
 * arrived. So requests that are sent without waiting share one, whether on one connection or on several.
 */
let completedTrips = 0;
let reportedTrips = 0;

function relay(client, { host, port }, delayMs) {
  const server = connect({ host, port, noDelay: true });
  let tripAtServer = 0;
  client.on('data', (request) => {
    const trip = completedTrips + 1;
    hold(delayMs, () => {
      tripAtServer = trip;
      server.write(request);
    });
  });
  server.on('data', (answer) => {
    const trip = tripAtServer;
    hold(delayMs, () => {
      completedTrips = Math.max(completedTrips, trip);
      client.write(answer);
    });
  });
  // An error closes its socket, and the library sees that as the loss of its connection.
  client.on('error', () => undefined).on('close', () => hold(delayMs, () => server.end()));
  server.on('error', () => undefined).on('close', () => hold(delayMs, () => client.end()));
}

serve({
  async listen(address, delayMs) {
    const listener = createServer({ noDelay: true }, (client) => relay(client, address, delayMs));
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    return listener.address().port;
  },

  /** How many there were since the last call. */
  takeRoundTrips() {
    const trips = completedTrips - reportedTrips;
    reportedTrips = completedTrips;
    return trips;
  },
});
