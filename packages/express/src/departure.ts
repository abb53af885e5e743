import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';

const ignore = (): void => undefined;

/**
 * Resolves when the client has left while something feeds the response and will now wait forever: a `pipe`, or a loop
 * that waits for 'drain'. Neither closes its source.
 */
export function whenFeedingIsCut(res: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const sources: Readable[] = [];
    const cut = (source: Readable): void => {
      // The departure cancels the source's query. `pipe` does not listen for that error, so it would end the process.
      source.on('error', ignore);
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
}
