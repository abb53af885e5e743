import type { Database } from 'sluice-orm';
import { Session } from '../session/session';
import type { Tables } from './declared-tables';
import { type SchemaDifference } from './descriptions';
import { type Plan } from './plan';
export declare const planWithoutRenames: (session: Session, tables: Tables) => Promise<Plan>;
/** How the database differs from the tables; empty when it does not. It changes nothing, and takes nothing for a rename. */
export declare function diffSchema(db: Database, tables: Tables): Promise<SchemaDifference[]>;
