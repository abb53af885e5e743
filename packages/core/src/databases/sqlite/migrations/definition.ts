import {
  type Clause,
  findClause,
  groupOf,
  namesOf,
  type ParsedCreateTable,
  parseTable,
} from '../../../catalog/parsing/create-table';
import { sameName, sqliteSyntax } from './syntax';

const MOVABLE = ['unique', 'check', 'references'];

export const parseItems = (items: readonly string[]): ParsedCreateTable =>
  parseTable(`(${items.join(', ')})`, sqliteSyntax);

/** Moves constraints from the columns to the table, where they mean the same, so that each kind has one form. */
export function readDefinition(sql: string): ParsedCreateTable {
  const { columns, constraints, options } = parseTable(sql, sqliteSyntax);
  const moved = columns.flatMap(({ quotedName, clauses }) =>
    clauses
      .filter(({ kind }) => MOVABLE.includes(kind))
      .map(({ kind, prefix, body }) => {
        if (kind === 'unique') return `${prefix}unique (${quotedName})${body.slice('unique'.length)}`;
        return kind === 'check' ? prefix + body : `${prefix}foreign key (${quotedName}) ${body}`;
      }),
  );
  const staying = (clauses: readonly Clause[]): Clause[] => clauses.filter(({ kind }) => !MOVABLE.includes(kind));
  return {
    columns: columns.map((column) => ({ ...column, clauses: staying(column.clauses) })),
    constraints: [...parseItems(moved).constraints, ...constraints],
    options,
  };
}

export function keyOf({ columns, constraints }: ParsedCreateTable): string[] {
  const inline = columns.find(({ clauses }) => findClause(clauses, 'primary'));
  return inline ? [inline.name] : namesOf(groupOf(findClause(constraints, 'primary')));
}

export const hasRowIds = ({ options }: ParsedCreateTable): boolean => !/without\s+rowid/i.test(options);

/** The column that is another name for the row's id. */
export function rowIdColumn(definition: ParsedCreateTable): string | undefined {
  const [key, ...others] = keyOf(definition);
  if (key === undefined || others.length > 0 || !hasRowIds(definition)) return undefined;
  return definition.columns.find(({ name, type }) => sameName(name, key) && sameName(type, 'integer'))?.name;
}
