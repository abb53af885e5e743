import { enter } from '../connection/context';
import type { Database } from './database';

/** Runs `work`. Once `left` resolves, each stream that it has made is closed as soon as nobody pulls from it. */
export function withDepartingReader<T>(db: Database, left: Promise<void>, work: () => T): T {
  return enter({ ...db.executor.context(), readerLeft: left }, work);
}
