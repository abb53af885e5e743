import type { Store } from '../entity/entity-state';
import { type Context } from '../execution/context';
import { type Request } from './gathering';
/** What to write: these entities, and with `includesUnit` whatever else the ambient unit has pending. */
export interface FlushJob {
    readonly requests: readonly Request[];
    readonly includesUnit: boolean;
    /** The requests are a list that the user gave, so an error says which one it is about. */
    readonly isBatch?: boolean;
    /** The unit ends with this flush, so its dirty list need not be tidied unless hooks cause another round. */
    readonly isLast?: boolean;
}
/** What a flush needs from its `Database`. */
export interface FlushHost extends Store {
    /** Runs `work` in a unit of work, which hooks need. */
    inUnit<T>(work: (context: Context) => Promise<T>): Promise<T>;
}
/** Writes entities, and resolves to the number of rows. */
export declare function flush(host: FlushHost, job: FlushJob, context: Context): Promise<number>;
