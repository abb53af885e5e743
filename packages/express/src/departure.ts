import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { withDepartingReader } from 'sluice-orm/internal';

type Recipient = Parameters<typeof withDepartingReader>[1];

const ignore = (): void => undefined;

/**
 * Listens for the errors of all that is piped into a transform, at any distance. Node tells what that is only by
 * unpiping it, when the transform closes. So the transform is destroyed, unless something else still reads from it.
 */
function silenceUpstream(stream: Readable): void {
  if (!('write' in stream) || stream.listenerCount('data') > 0) return;
  stream.on('unpipe', (source: Readable) => {
    source.on('error', ignore);
    silenceUpstream(source);
  });
  stream.destroy();
}

/**
 * The client, as the recipient of the request's streams. It counts as having left when something feeds the response and
 * will now wait forever: a `pipe`, or a loop that waits for 'drain'. Neither closes its source.
 */
export function recipientOf(res: ServerResponse): Recipient {
  const cutSources: Readable[] = [];
  const left = new Promise<void>((resolve) => {
    const sources: Readable[] = [];
    const cut = (source: Readable): void => {
      // The departure cancels the source's query. `pipe` does not listen for that error, so it would end the process.
      source.on('error', ignore);
      cutSources.push(source);
      resolve();
    };
    res.on('pipe', (source) => (res.destroyed ? cut(source) : sources.push(source)));
    res.once('close', () => {
      if (res.writableFinished) return;
      sources.forEach(cut);
      if (res.listenerCount('drain') > 0) resolve();
      res.on('newListener', (event) => event === 'drain' && resolve());
    });
  });
  // This waits until a stream fails, because otherwise the source may be one that the application keeps for other clients.
  async function beforeStreamFails(): Promise<void> {
    if (cutSources.length === 0) return;
    for (const source of cutSources) silenceUpstream(source.unpipe(res));
    await nextTurn();
  }
  return { left, beforeStreamFails };
}
