import { enter, type Recipient } from '../connection/context';
import type { Database } from './database';

/** Runs `work`. Once the recipient has left, each stream that it has made is closed as soon as nobody pulls from it. */
export function withDepartingReader<T>(db: Database, recipient: Recipient, work: () => T): T {
  return enter({ ...db.executor.context(), recipient }, work);
}
