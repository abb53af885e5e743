import type { MigrationSession } from '../../../catalog/migration-session';
import {
  type Clause,
  clauseSql,
  computationOf,
  findClause,
  groupOf,
  namesOf,
  type ParsedColumn,
  type ParsedCreateTable,
} from '../../../catalog/parsing/create-table';
import { normalized } from '../../../catalog/parsing/expressions';
import { foreignKeyOf } from '../../../catalog/parsing/foreign-key-clause';
import { MigrationError } from '../../../errors/migration-error';
import type { TableEdits } from '../../../ports/migrator';
import { hasRowIds, parseItems, readDefinition, rowIdColumn } from './definition';
import { keepingPragmas, pragma } from './pragma';
import { sameName, sqliteSyntax } from './syntax';

const SUPERSEDED = 'sluice_superseded';

function identityOf(clause: Clause): string {
  const { kind } = clause;
  if (kind === 'primary') return kind;
  if (kind === 'check') return `check ${normalized(groupOf(clause)?.value ?? '', sqliteSyntax)}`;
  const target = kind === 'foreign' ? foreignKeyOf(clause).targetTable : '';
  return sqliteSyntax.fold(JSON.stringify([kind, namesOf(groupOf(clause)), target]));
}

function without(definition: ParsedCreateTable, unwanted: Clause, table: string): ParsedCreateTable {
  const { columns, constraints } = definition;
  const alike = [...constraints, ...columns.flatMap(({ clauses }) => clauses)].filter(
    (clause) => clause.kind === unwanted.kind && identityOf(clause) === identityOf(unwanted),
  );
  const found = alike.find(({ name }) => name === unwanted.name) ?? alike[0];
  if (!found) throw new MigrationError(`${table} has no constraint like this one: ${clauseSql(unwanted)}`);
  const others = (clauses: readonly Clause[]): Clause[] => clauses.filter((clause) => clause !== found);
  return {
    ...definition,
    columns: columns.map((column) => ({ ...column, clauses: others(column.clauses) })),
    constraints: others(constraints),
  };
}

function edited(current: ParsedCreateTable, { drop = [], define = [] }: TableEdits, table: string): ParsedCreateTable {
  const kept = parseItems(drop).constraints.reduce((result, clause) => without(result, clause, table), current);
  const given = parseItems(define);
  const redefined = (column: ParsedColumn): ParsedColumn => {
    const next = given.columns.find(({ name }) => sameName(name, column.name));
    if (!next) return column;
    const lasting = column.clauses.filter(
      ({ kind }) => ['collate', 'primary'].includes(kind) && !findClause(next.clauses, kind),
    );
    return { ...next, clauses: [...next.clauses, ...lasting] };
  };
  const added = given.columns.filter((column) => !kept.columns.some(({ name }) => sameName(name, column.name)));
  return {
    columns: [...kept.columns.map(redefined), ...added],
    constraints: [...kept.constraints, ...given.constraints],
    options: kept.options,
  };
}

function bodyOf({ columns, constraints, options }: ParsedCreateTable): string {
  const lines = [
    ...columns.map(({ quotedName, type, clauses }) => [quotedName, type, ...clauses.map(clauseSql)].join(' ')),
    ...constraints.map(clauseSql),
  ];
  return `(${lines.join(', ')}) ${options}`.trimEnd();
}

/** Row ids are copied too, since full-text tables and other programs may hold them. */
function copiedColumns(from: ParsedCreateTable, to: ParsedCreateTable): string[] {
  const columns = to.columns.filter(
    (column) => computationOf(column) === undefined && from.columns.some(({ name }) => sameName(name, column.name)),
  );
  const hasOwnIds =
    hasRowIds(to) && rowIdColumn(to) === undefined && !to.columns.some(({ name }) => sameName(name, 'rowid'));
  return [...(hasOwnIds ? ['rowid'] : []), ...columns.map(({ name }) => name)];
}

async function atomically(session: MigrationSession, statements: readonly string[]): Promise<void> {
  await session.query('savepoint sluice_rebuild');
  try {
    for (const sql of statements) await session.query(sql);
    await session.query('release sluice_rebuild');
  } catch (error) {
    await session.restore('rollback to sluice_rebuild', 'release sluice_rebuild');
    throw error;
  }
}

/**
 * Makes the table anew from its stored definition, which is the only way to change a column or constraint on SQLite.
 * With foreign keys off and the legacy rename, what refers to the table goes on referring to its name.
 */
export async function rebuildTable(session: MigrationSession, table: string, edits: TableEdits): Promise<void> {
  const entries = await session.query<{ type: string; name: string; sql: string }>(
    'select type, name, sql from sqlite_master where tbl_name = ? collate nocase and sql is not null order by rowid',
    [table],
  );
  const stored = entries.find(({ type }) => type === 'table');
  if (!stored) throw new MigrationError(`There is no table ${table} to rebuild.`);
  const current = readDefinition(stored.sql);
  const next = edited(current, edits, table);
  const name = session.ddl.name(stored.name);
  // Quoted anew, since a name that was declared in single quotes would be selected as a string.
  const columns = copiedColumns(current, next)
    .map((column) => session.ddl.name(column))
    .join(', ');
  const hasCounters = (await session.query(`select 1 from sqlite_master where name = 'sqlite_sequence'`)).length > 0;
  const statements = [
    `alter table ${name} rename to ${SUPERSEDED}`,
    `create table ${name} ${bodyOf(next)}`,
    // Keys of deleted rows must not be given out again.
    ...(hasCounters
      ? [`update sqlite_sequence set name = ${session.ddl.literal(stored.name)} where name = '${SUPERSEDED}'`]
      : []),
    // A conflict clause of the table would otherwise skip or replace rows in silence.
    `insert or abort into ${name} (${columns}) select ${columns} from ${SUPERSEDED}`,
    `drop table ${SUPERSEDED}`,
    ...entries.filter((entry) => entry !== stored).map(({ sql }) => sql),
  ];
  await keepingPragmas(session, ['foreign_keys', 'legacy_alter_table'], async () => {
    await session.query('pragma foreign_keys = off');
    if ((await pragma(session, 'foreign_keys')) !== 0)
      throw new MigrationError(`Cannot rebuild ${table} in a transaction that began with foreign keys on.`);
    await session.query('pragma legacy_alter_table = on');
    await atomically(session, statements);
  });
}
