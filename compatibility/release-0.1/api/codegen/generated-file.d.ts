/** Options of `writeGeneratedFile`. */
export interface WriteOptions {
    /** The command that owns the file, such as `sluice generate`. The file's first line names it. */
    readonly command: string;
    /** Invites edits, and records a checksum so that an edited file is never replaced. */
    readonly editable?: boolean | undefined;
    /** Only compares. */
    readonly check?: boolean | undefined;
}
/** What became of a generated file. It is `outdated` when `check` finds it missing or different. */
export type WriteOutcome = 'written' | 'unchanged' | 'outdated';
/** Git and editors may add a byte-order mark or change the line ends, which is no edit. */
export declare const normalized: (text: string) => string;
/**
 * Writes `source` under a line that marks it as generated. The file is replaced in one step, and only if it differs.
 * One that the same command did not write is left alone, with a `GenerationError`.
 */
export declare function writeGeneratedFile(path: string, source: string, options: WriteOptions): Promise<WriteOutcome>;
