import type { Column, LiveCatalog, Table } from '../catalog/catalog';
import type { SchemaChange } from '../diff/schema-change';
import type { Session } from '../session/session';
import type { Script } from '../writing/script';

/** What migrations do differently on each database. */
export interface Engine {
  readonly rollsBackDdl: boolean;
  /** Reads the connection's own schema, and the others that are named. */
  readCatalog(session: Session, schemas: readonly string[]): Promise<LiveCatalog>;
  hasTable(session: Session, name: string): Promise<boolean>;
  /** Whether two spellings are one default of the column. */
  sameDefault(session: Session, a: string, b: string, column: Column): Promise<boolean>;
  /** Whether two spellings are one expression over the table's columns. */
  sameExpression(session: Session, a: string, b: string, table: Table): Promise<boolean>;
  sameQuery(session: Session, a: string, b: string): Promise<boolean>;
  /** Runs `work` with the settings that migrations need, and with the lock where the session holds it. */
  exclusively<T>(session: Session, work: () => Promise<T>): Promise<T>;
  transaction<T>(session: Session, work: () => Promise<T>): Promise<T>;
  /** Writes the steps that carry a change out. */
  write(script: Script, change: SchemaChange): void;
}

export async function between<T>(session: Session, begin: string, work: () => Promise<T>): Promise<T> {
  await session.query(begin);
  try {
    const value = await work();
    await session.query('commit');
    return value;
  } catch (error) {
    await session.restore('rollback');
    throw error;
  }
}
