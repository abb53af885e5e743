import type { DateSpelling } from 'sluice-orm';
import { type Table, type TableName } from '../catalog/catalog';
import type { Session } from '../session/session';
import type { DeclaredTable } from './declared-tables';
import type { Rename } from './renames';
/** `date` is a day without a time. */
export type Spelling = DateSpelling | 'date';
/** A column whose dates are stored in another spelling than its table declares, so that comparisons miss them. */
export interface Respelling {
    readonly table: TableName;
    readonly column: string;
    readonly from: Spelling;
    readonly to: Spelling;
}
/** `renamed` are the database's tables under their new names. */
export declare function respellings(session: Session, wanted: readonly DeclaredTable[], renamed: readonly Table[], renames: readonly Rename[]): Promise<Respelling[]>;
