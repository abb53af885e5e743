import type { Context } from '../connection/context';
import { noteSchemaChange } from '../connection/schema-watch';
import { atomically } from '../connection/transactions/atomic';
import { DatabaseError, ForeignKeyError } from '../errors/errors';
import { unsupported } from '../errors/unsupported';
import type { DdlStatement } from '../schema/ddl/ddl';
import { tableSchema } from '../schema/ddl/table-schema';
import { describeLink } from '../schema/tables/describe';
import type { TableModel } from '../schema/tables/table-model';
import { parentsFirst } from '../schema/tables/table-order';
import { plainStatement, unbound } from '../sql/compiler/compiler';
import { operation } from '../sql/tree/node';
import { TEXT } from '../types/value-type';

async function apply(statements: readonly DdlStatement[], outer: Context): Promise<void> {
  const { executor } = outer;
  const run = async (context: Context): Promise<void> => {
    for (const { sql, optional } of statements) {
      try {
        await executor.run(unbound(plainStatement(sql)), context);
      } catch (error) {
        if (!optional || (error as Error).constructor !== DatabaseError) throw error;
      } finally {
        noteSchemaChange();
      }
    }
  };
  if (executor.dialect.ddl.transactional) return atomically(outer, run);
  if (outer.transaction || executor.pool.isSandbox)
    unsupported(executor.dialect, 'creating or dropping tables inside a transaction, which it would commit');
  return run(outer);
}

export function createTables(tables: readonly TableModel[], context: Context): Promise<void> {
  const { dialect } = context.executor;
  // Resolving the relations now reports a fault in one before any table is made.
  for (const table of tables) if (table.entityType) void table.properties;
  return apply(dialect.ddl.createAll(parentsFirst(tables).map((table) => tableSchema(table, dialect))), context);
}

async function refuseIfReferredTo(tables: readonly TableModel[], context: Context): Promise<void> {
  const { executor } = context;
  const sql = tables.length > 0 && executor.dialect.ddl.referringTablesQuery?.(tables);
  if (!sql) return;
  const statement = { ...plainStatement(sql), outputs: [operation('keyword', TEXT, [], 'name')] };
  const [row] = (await executor.run(unbound(statement), context)).rows;
  if (!row) return;
  const table = String(row[0]);
  throw new ForeignKeyError(`${table} refers to a table that would be dropped. Drop both, or neither.`, { table });
}

export async function dropTables(tables: readonly TableModel[], context: Context): Promise<void> {
  await refuseIfReferredTo(tables, context);
  const described = parentsFirst(tables)
    .reverse()
    .map(({ name, schema, isView, links }) => ({ name, schema, isView, foreignKeys: links.map(describeLink) }));
  return apply(context.executor.dialect.ddl.dropAll(described), context);
}
