import type { Knex } from 'knex';
import { table } from 'sluice-orm';
import { MigrationError, type MigrationSession } from 'sluice-orm/internal';
import type { MigrationFile } from './files';

export const HISTORY_TABLE = 'sluice_migrations';

const STATES = ['applied', 'baseline', 'applying', 'reverting'] as const;

/** A stored format, which docs/migrations.md describes. Later releases may only add nullable columns to it. */
const Entries = table(HISTORY_TABLE, (t) => ({
  name: t.varchar().primaryKey(),
  position: t.int(),
  checksum: t.varchar({ length: 64 }),
  state: t.varchar({ length: 16 }),
  appliedAt: t.varchar({ length: 32 }),
  statements: t.int().nullable(),
  lastStatement: t.text().nullable(),
}));

export interface Entry {
  readonly name: string;
  readonly position: number;
  readonly checksum: string;
  readonly state: (typeof STATES)[number];
  readonly applied_at: string;
  readonly statements: number | null;
  readonly last_statement: string | null;
}

export const isUnfinished = ({ state }: Entry): boolean => state === 'applying' || state === 'reverting';

/** The table that records which migrations a database has had. */
export class History {
  private readonly knex: Knex;
  /** With its schema, since a migration may move the connection to another. */
  private readonly name: string;

  constructor(private readonly session: MigrationSession) {
    this.knex = session.knex(false);
    this.name = session.ddl.table({ schema: session.schema, name: HISTORY_TABLE });
  }

  async create(): Promise<void> {
    if (await this.exists()) return;
    const { ddl } = this.session;
    // Where the transaction is the only lock, none is held yet, so another first run may get there in between.
    await this.session.query(ddl.createTable(ddl.schemaOf(Entries)!).replace('create table', '$& if not exists'));
  }

  /** In the order in which they ran. */
  async entries(): Promise<Entry[]> {
    if (!(await this.exists())) return [];
    const rows = await this.session.query<Entry>(`select * from ${this.name}`);
    const unknown = rows.find(({ state }) => !STATES.includes(state));
    if (unknown)
      throw new MigrationError(
        `${HISTORY_TABLE} holds a row that this release of Sluice does not know: ${unknown.name}.`,
      );
    return rows
      .map((row) => ({ ...row, position: Number(row.position), statements: row.statements && Number(row.statements) }))
      .sort((a, b) => a.position - b.position);
  }

  async find(name: string): Promise<Entry | undefined> {
    return (await this.entries()).find((entry) => entry.name === name);
  }

  async add({ name, checksum }: MigrationFile, state: Entry['state']): Promise<void> {
    const position = ((await this.entries()).at(-1)?.position ?? 0) + 1;
    await this.rows().insert({ name, position, checksum, state, applied_at: new Date().toISOString() });
  }

  async mark(name: string, state: Entry['state'], checksum?: string): Promise<void> {
    await this.row(name).update({ state, checksum, statements: null, last_statement: null });
  }

  async countStatement(name: string, sql: string): Promise<void> {
    await this.row(name).update({
      statements: this.knex.raw('coalesce(statements, 0) + 1'),
      last_statement: sql.slice(0, 10_000),
    });
  }

  async remove(name: string): Promise<void> {
    await this.row(name).delete();
  }

  private rows(): Knex.QueryBuilder {
    return this.knex(this.knex.raw(this.name));
  }

  private row(name: string): Knex.QueryBuilder {
    return this.rows().where({ name });
  }

  exists(): Promise<boolean> {
    return this.session.migrator.hasTable(this.session, HISTORY_TABLE);
  }
}
