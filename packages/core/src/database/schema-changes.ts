import { plainStatement, unbound } from '../dialects/compiler';
import { type DdlStatement, DdlWriter } from '../dialects/ddl';
import { unsupported } from '../dialects/dialect';
import { tableSchema } from '../dialects/table-schema';
import { DatabaseError, ForeignKeyError } from '../errors/errors';
import { atomically } from '../execution/atomic';
import type { Context } from '../execution/context';
import { operation } from '../expression/node';
import { describeLink } from '../schema/describe';
import type { TableModel } from '../schema/table-model';
import { parentsFirst } from '../schema/table-order';
import { TEXT } from '../values/value-type';

async function apply(statements: readonly DdlStatement[], outer: Context): Promise<void> {
  const { executor } = outer;
  const run = async (context: Context): Promise<void> => {
    for (const { sql, optional } of statements) {
      try {
        await executor.run(unbound(plainStatement(sql)), context);
      } catch (error) {
        if (!optional || (error as Error).constructor !== DatabaseError) throw error;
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
  return apply(
    new DdlWriter(dialect).createAll(parentsFirst(tables).map((table) => tableSchema(table, dialect))),
    context,
  );
}

async function refuseIfReferredTo(tables: readonly TableModel[], context: Context): Promise<void> {
  const { executor } = context;
  const sql = tables.length > 0 && executor.dialect.ddl.referrersSql?.(tables);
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
  return apply(new DdlWriter(context.executor.dialect).dropAll(described), context);
}
