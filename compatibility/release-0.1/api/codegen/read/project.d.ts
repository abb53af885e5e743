import ts from 'typescript';
import type { GenerateConfig } from '../config/generate-config';
/** The user's sources, as the compiler sees them. */
export interface Project {
    readonly config: GenerateConfig;
    readonly checker: ts.TypeChecker;
    /** The files that may declare tables, in a fixed order. */
    readonly files: readonly ts.SourceFile[];
    /** What a `file#export` of the configuration names, and how the output imports it. */
    exported(reference: string): {
        readonly symbol: ts.Symbol;
        readonly name: string;
        readonly from: string;
    };
    /** How the output imports a file. */
    specifier(fileName: string): string;
}
export declare const outputOf: (config: GenerateConfig, root: string) => string;
export declare function sourcePaths(config: GenerateConfig, root: string): string[];
export declare function openProject(config: GenerateConfig, root: string, onRead?: (path: string) => void): Project;
