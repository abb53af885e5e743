import type { Context } from '../connection/context';
import type { Executor } from '../connection/executor';
import { SingleRun } from '../connection/requests';
import { route } from '../connection/route';
import { schemaChangeCount } from '../connection/schema-watch';
import type { Row } from '../ports/driver';
import type { AskCatalog, TableFacts } from '../ports/table-facts';
import type { TableModel } from '../schema/tables/table-model';
import { plainStatement, type Statement } from '../sql/compiler/compiler';
import { ONE } from '../sql/tree/node';

/** Another process may change the schema, and nothing tells this one. */
const KEPT_MS = 5 * 60_000;
/** For a table that the catalog did not list, which may be because it could not be asked. */
const BRIEFLY_MS = 5000;

/** A table without triggers, on which the role has every right. */
export const PLAIN_TABLE: TableFacts = {
  isView: false,
  mayRead: true,
  mayUpdate: true,
  lockHidesRows: false,
  divertsWrites: false,
  changesInsertedRows: false,
  setsKey: false,
  column: () => undefined,
  limitsOf: () => undefined,
};

interface Entry {
  readonly facts: TableFacts;
  readonly schemaChangeCount: number;
  readonly expiresAt: number;
}

const entries = new WeakMap<Executor, WeakMap<TableModel, Entry>>();

async function queryCatalog(statement: Statement, values: readonly unknown[], outer: Context): Promise<readonly Row[]> {
  const { executor, transaction } = outer;
  const context = { ...outer, onPrimary: true, isLogged: false };
  const request = new SingleRun({ statement, values }, context.scopes);
  if (!transaction || !executor.dialect.rowWriter.catalogStartsSnapshot)
    return (await route(executor, request, context)).rows;
  // The transaction's own reads would then miss what is committed while it waits for a lock.
  if (!transaction.physical.begun) return (await route(executor, request, { ...context, transaction: undefined })).rows;
  const aside = await transaction.use(({ connection }) => executor.driver.runAside?.(connection, statement, values));
  return aside?.rows ?? [];
}

function askIn(context: Context): AskCatalog {
  return async (sql, values) => {
    const slots = values.map((value) => () => value);
    const rows = await queryCatalog({ ...plainStatement(sql), slots, outputs: [ONE], writes: false }, values, context);
    return rows.map((row) => Object.values(row).map((cell) => String((cell as string | null) ?? '')));
  };
}

/** Asks the catalog, whatever is known already. */
export async function freshFactsOf(table: TableModel, context: Context): Promise<TableFacts> {
  const { executor } = context;
  const countBefore = schemaChangeCount();
  // The catalog may not list a temporary table. One that is not there at all is reported by the write that follows.
  const found = await executor.dialect.rowWriter.inspect(table, askIn(context));
  const facts = found ?? { ...PLAIN_TABLE };
  const ofDatabase = entries.get(executor) ?? new WeakMap<TableModel, Entry>();
  entries.set(executor, ofDatabase);
  ofDatabase.set(table, {
    facts,
    schemaChangeCount: countBefore,
    expiresAt: Date.now() + (found ? KEPT_MS : BRIEFLY_MS),
  });
  return facts;
}

/** The facts, if they are at hand. Code that runs for each flush tries this first, to save an `await`. */
export function knownFactsOf(table: TableModel, { executor }: Context): TableFacts | undefined {
  const entry = entries.get(executor)?.get(table);
  return entry?.schemaChangeCount === schemaChangeCount() && Date.now() < entry.expiresAt ? entry.facts : undefined;
}

export async function factsOf(table: TableModel, context: Context): Promise<TableFacts> {
  return knownFactsOf(table, context) ?? (await freshFactsOf(table, context));
}
