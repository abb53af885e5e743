/** The part of Standard Schema (standardschema.dev) that Sluice calls. Zod, Valibot and ArkType schemas fit it. */
export interface StandardSchema<T = unknown> {
    readonly '~standard': {
        readonly version: 1;
        readonly vendor: string;
        readonly validate: (value: unknown) => SchemaResult<T> | Promise<SchemaResult<T>>;
        readonly types?: {
            readonly input: unknown;
            readonly output: T;
        } | undefined;
    };
}
/** The outcome of a Standard Schema validation. */
export type SchemaResult<T> = {
    readonly value: T;
    readonly issues?: undefined;
} | {
    readonly issues: readonly SchemaIssue[];
};
/** One fault that a validation found, and where. */
export interface SchemaIssue {
    readonly message: string;
    readonly path?: readonly (PropertyKey | {
        readonly key: PropertyKey;
    })[] | undefined;
}
/** True for object literals of any realm, and for objects without a prototype. */
export declare function isPlainObject(value: unknown): value is Record<string, unknown>;
/** Gives the JSON text, which later changes to the value cannot affect. */
export declare function checkJson(value: unknown, schema: StandardSchema | undefined): string;
