/** Runs a TypeScript module without a build, under the paths and decorator settings of its tsconfig. Gives its exports. */
export declare function loadModule(path: string): Promise<Record<string, unknown>>;
