import type { SluiceConfig } from './config';
/** A configuration, and where it came from. */
export interface LoadedConfig {
    readonly config: SluiceConfig;
    /** `undefined` when there is no file, and so the configuration is empty. */
    readonly file: string | undefined;
    /** Where its paths start. */
    readonly root: string;
}
/** A package's own folder ends the search, so that it never runs the configuration of a project around it. */
export declare function findConfig(folder: string): string | undefined;
/** Runs the given file, or else the nearest `sluice.config.ts` from the working folder up to its package's root. */
export declare function loadConfig(path?: string): Promise<LoadedConfig>;
