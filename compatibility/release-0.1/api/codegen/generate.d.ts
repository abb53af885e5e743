import type { GenerateConfig } from './config/generate-config';
import { type WriteOutcome } from './generated-file';
/** Options of `generate`. */
export interface GenerateOptions {
    /** Where the configuration's paths start. The working folder unless given. */
    readonly root?: string | undefined;
    /** Only compares the output with what would be written. */
    readonly check?: boolean | undefined;
}
/** What `generate` did. */
export interface GenerateResult {
    readonly file: string;
    readonly outcome: WriteOutcome;
    /** The names of the table objects. */
    readonly tables: readonly string[];
}
/** TypeScript is an optional peer and slow to load, so only reading sources loads it. */
export declare function loadReader(): Promise<typeof import('./read/project') & typeof import('./read/read-tables')>;
/** Does what `sluice generate` does. After a `GenerationError` the earlier output is as it was. */
export declare function generate(config?: GenerateConfig, options?: GenerateOptions): Promise<GenerateResult>;
