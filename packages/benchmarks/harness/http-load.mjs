import { equal } from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { connect } from 'node:net';
import { performance } from 'node:perf_hooks';
import { times } from '../shop/lists.mjs';

/** Sends one request after another until the deadline. Node's own client would take as much CPU as the server. */
async function converse(port, deadline, nextRequest, bodies) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  const send = () => socket.write(`${nextRequest()} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n`);
  let received = '';
  send();
  for await (const text of socket) {
    received += text;
    const bodyAt = received.indexOf('\r\n\r\n') + 4;
    if (bodyAt < 4 || received.length < bodyAt + Number(/content-length: (\d+)/i.exec(received)[1])) continue;
    equal(received.slice(9, 12), '200', received);
    bodies.push(Buffer.from(received.slice(bodyAt), 'latin1'));
    received = '';
    if (performance.now() > deadline) return;
    send();
  }
  throw new Error('The server closed a connection.');
}

/** Keeps `connections` busy for a while. `nextRequest` gives a method and a path. */
export async function sendLoad(port, { connections, durationMs }, nextRequest) {
  const bodies = [];
  const started = performance.now();
  await Promise.all(times(connections, () => converse(port, started + durationMs, nextRequest, bodies)));
  return { bodies, perSecond: (1000 * bodies.length) / (performance.now() - started) };
}
