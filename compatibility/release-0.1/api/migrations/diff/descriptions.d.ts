import type { Dialect } from '../dialects/dialect';
import type { Plan } from './plan';
/** One way in which the database differs from the tables, told as the step that ends it. */
export interface SchemaDifference {
    /** Such as `add column users.email`. */
    readonly description: string;
    /** It drops, narrows or rewrites something, so `newMigration` writes it only under `allowDestructive`. */
    readonly destructive: boolean;
}
export declare function describePlan({ renames, change, respellings, views }: Plan, dialect: Dialect): SchemaDifference[];
