import { type GenerateResult } from './generate';
/** Options of `watchAndGenerate`. */
export interface WatchOptions {
    /** The configuration file, as for `loadConfig`. */
    readonly configFile?: string | undefined;
    /** Ends the watch. */
    readonly signal?: AbortSignal | undefined;
}
/**
 * Generates now, and again whenever a source, a file that one imports or the configuration file changes. Yields each
 * result, or the error that left the output as it was. It polls, since file events are lost in many containers.
 */
export declare function watchAndGenerate(options?: WatchOptions): AsyncGenerator<GenerateResult | Error>;
