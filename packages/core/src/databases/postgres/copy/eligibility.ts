// Decides whether COPY would do exactly what an INSERT does. Where in doubt, it says no.
import type { Context } from '../../../connection/context';
import type { Executor } from '../../../connection/executor';
import { SingleRun } from '../../../connection/requests';
import { route } from '../../../connection/route';
import { schemaChangeCount } from '../../../connection/schema-watch';
import type { Transaction } from '../../../connection/transactions/transaction';
import type { Row } from '../../../ports/driver';
import type { Cells } from '../../../rows/automatic-columns';
import type { RowShape } from '../../../rows/row-statements';
import type { ColumnModel } from '../../../schema/tables/column-model';
import type { TableModel } from '../../../schema/tables/table-model';
import { plainStatement } from '../../../sql/compiler/compiler';
import { ONE } from '../../../sql/tree/node';
import { isBinary } from '../../../types/value-type';
import { qualifiedName } from '../sql/quote';

/** Others speak the protocol too, without COPY or with one of their own: CockroachDB, Redshift, PGlite behind a socket. */
const POSTGRESQL = /^PostgreSQL (1[2-9]|[2-9]\d)[\w.]* .*compiled by/;
const IMITATIONS = /wasm|emscripten|pglite|questdb|greenplum/i;

export const isPostgresItself = (version: string): boolean => POSTGRESQL.test(version) && !IMITATIONS.test(version);

/** COPY gives a type's parser the column's size or precision, and INSERT applies it afterwards. To these that is alike. */
const SIZED_ALIKE = '^_?(varchar|bpchar|numeric|time|timetz|timestamp|timestamptz|vector)$';

/**
 * The columns of a table that takes COPY, and no rows for any other.
 *
 * - The last output names the table, which locks it before the catalog is read, and needs no right. So no rule or policy
 *   can be added until the transaction ends. Only under READ COMMITTED is the catalog sure to be read as it is now.
 * - COPY passes over rules, and refuses views and row-level security. In a partitioned or foreign table it writes rows in
 *   another order or manner.
 * - It holds rows back to write them together, so a function in a check constraint would not see the earlier ones.
 */
const columnsQuery = (table: TableModel): string => `select a.attname,
    a.attidentity <> 'a' and a.attgenerated = '' and (a.atttypmod = -1 or t.typname ~ '${SIZED_ALIKE}'),
    t.typtype <> 'd' or a.atthasdef or t.typdefaultbin is not null,
    t.typname in ('bytea', '_bytea'),
    case when false then (select 1 from ${qualifiedName(table)}) end
  from pg_class c join pg_am m on m.oid = c.relam
    join pg_attribute a on a.attrelid = c.oid join pg_type t on t.oid = a.atttypid
  where c.oid = to_regclass($1) and a.attnum > 0
    and current_setting('transaction_isolation') = 'read committed'
    and c.relkind = 'r' and m.amname = 'heap' and not c.relhasrules and not c.relrowsecurity
    and not exists (
      select from pg_constraint k join pg_depend d on d.classid = k.tableoid and d.objid = k.oid
      where k.conrelid = c.oid and k.contype = 'c' and d.refclassid = 'pg_proc'::regclass)`;

interface RealColumn {
  /** COPY would override an identity that is GENERATED ALWAYS, which INSERT refuses. */
  readonly mayBeGiven: boolean;
  /** COPY does not check the NULL of an omitted column against its domain. */
  readonly mayBeOmitted: boolean;
  /** Any other type would be sent bytes in its binary format. */
  readonly isBytea: boolean;
}

interface Inspection {
  readonly schemaChangeCount: number;
  readonly columns: ReadonlyMap<unknown, RealColumn>;
}

const realServers = new WeakMap<Executor, boolean>();
/** By the savepoint or section of one batch or flush, which holds the lock. */
const inspections = new WeakMap<Transaction, Map<TableModel, Inspection>>();

/** It counts as a write, so that it runs in the transaction even if that has not begun. */
async function ask(sql: string, values: readonly string[], context: Context): Promise<readonly Row[]> {
  const slots = values.map((value) => () => value);
  const statement = { ...plainStatement(sql, true), slots, outputs: [ONE] };
  const request = new SingleRun({ statement, values }, context.scopes);
  return (await route(context.executor, request, { ...context, isLogged: false })).rows;
}

async function inspect(table: TableModel, context: Context): Promise<Inspection> {
  const { executor } = context;
  const countBefore = schemaChangeCount();
  if (!realServers.has(executor)) {
    const [row] = await ask('select version()', [], context);
    realServers.set(executor, isPostgresItself(String(row?.[0])));
  }
  const rows = realServers.get(executor) ? await ask(columnsQuery(table), [qualifiedName(table)], context) : [];
  const columns = new Map<unknown, RealColumn>();
  for (const row of rows)
    columns.set(row[0], { mayBeGiven: row[1] === 't', mayBeOmitted: row[2] === 't', isBytea: row[3] === 't' });
  return { schemaChangeCount: countBefore, columns };
}

async function realColumnsOf(table: TableModel, context: Context): Promise<Inspection['columns']> {
  const transaction = context.transaction!;
  const known = inspections.get(transaction) ?? new Map<TableModel, Inspection>();
  inspections.set(transaction, known);
  if (known.get(table)?.schemaChangeCount !== schemaChangeCount()) known.set(table, await inspect(table, context));
  return known.get(table)!.columns;
}

function holdsBytes({ type, index }: ColumnModel, rows: readonly Cells[]): boolean {
  return isBinary(type) || (type.kind === 'custom' && rows.some((cells) => Buffer.isBuffer(cells[index])));
}

/** For an insert inside a transaction. The answer holds until that ends. */
export async function mayCopy({ table, set }: RowShape, rows: readonly Cells[], context: Context): Promise<boolean> {
  const omitted = new Map(await realColumnsOf(table, context));
  for (const column of set) {
    const real = omitted.get(column.name);
    if (!real?.mayBeGiven || (!real.isBytea && holdsBytes(column, rows))) return false;
    omitted.delete(column.name);
  }
  return [...omitted.values()].every(({ mayBeOmitted }) => mayBeOmitted);
}
