import type { Knex } from 'knex';
import { unsupported } from '../../errors/unsupported';
import { arrayOf } from '../../types/value-type';
import type { ColumnNode, Node, ParamNode } from '../tree/node';
import type { QuerySource } from '../tree/source';
import type { Delete, Insert, RowArrays, Update, Write } from '../tree/write-node';
import { nameToken } from './builder';
import type { Renderer } from './renderer';
import { resultColumns, selectSql, sqlOf } from './select-sql';

/** Each array takes its type from the real column, whatever that is: an enum, a domain, a timestamp without zone. */
function typedArrays(
  table: string,
  columns: readonly ColumnNode[],
  arrays: readonly Node[],
  renderer: Renderer,
): string {
  const { dialect } = renderer;
  const typed = arrays.map((array, i) => {
    const placeholder = renderer.placeholder(array as ParamNode, dialect.codec(arrayOf(array.type)).encode);
    return `coalesce(${placeholder}, array(select ${dialect.quote(columns[i]!.name)} from ${table} where false))`;
  });
  return typed.join(', ');
}

const unnest: typeof typedArrays = (...arrays) => `unnest(${typedArrays(...arrays)})`;

/** A join visits rows in whatever order its plan likes. This condition, evaluated once and first, locks them by key. */
function lockInKeyOrder(
  write: Update | Delete,
  { columns, arrays, keys, isByPrimaryKey }: RowArrays,
  table: string,
  renderer: Renderer,
): string {
  const names = keys.map((i) => renderer.dialect.quote(columns[i]!.name)).join(', ');
  const wanted = typedArrays(
    table,
    keys.map((i) => columns[i]!),
    keys.map((i) => arrays[i]!),
    renderer,
  );
  // With `any`, the key's index gives the rows in order, and nothing is joined or sorted.
  // Without an index, a cached plan would compare every row of the table with every item of the array.
  const isWanted =
    isByPrimaryKey && keys.length === 1
      ? `${names} = any(${wanted})`
      : `(${names}) in (select * from unnest(${wanted}))`;
  const mode = write.kind === 'update' ? 'no key update' : 'update';
  return `(select count(*) from (select from ${table} where ${isWanted} order by ${names} for ${mode}) as locked) > 0`;
}

function insertedRows({ columns, rows, arrays, query }: Insert, table: string, renderer: Renderer): Knex.Raw | object {
  const { dialect } = renderer;
  const names = `(${columns.map((column) => dialect.quote(column.name)).join(', ')})`;
  if (arrays) return dialect.builder.raw(`${names} select * from ${unnest(table, columns, arrays, renderer)}`);
  if (query) return dialect.builder.raw(`${names} ${selectSql(query.select, renderer, false)}`);
  if (columns.length === 0 && rows!.length === 1) return {};
  return dialect.builder.raw(
    `${names} values ${rows!.map((row) => `(${row.map((node) => renderer.bare(node)).join(', ')})`).join(', ')}`,
  );
}

function insertSql(insert: Insert, table: string, renderer: Renderer): string {
  const { dialect } = renderer;
  const { target, conflict } = insert;
  // Only values need the copy. An insert's query may read the table itself, and the update of an upsert must.
  if (!dialect.readsWrittenTable && insert.rows) renderer.written = target.table;
  const sql = sqlOf(dialect.builder.from(dialect.builder.raw(table)).insert(insertedRows(insert, table, renderer)));
  renderer.written = undefined;
  if (!conflict) return sql;
  return renderer.within({ sources: [target], implied: undefined, withDeleted: false }, () => {
    const guard =
      conflict.set.length === 0
        ? []
        : [...(conflict.where ? [renderer.conjunct(conflict.where)] : []), ...renderer.filters(target, true)];
    return `${sql} ${dialect.onConflict(conflict, guard.join(' and ') || undefined, renderer)}`;
  });
}

function assignments({ set }: Update, renderer: Renderer): Record<string, Knex.Raw> {
  const { dialect } = renderer;
  const ordered = dialect.orderAssignments(set);
  const values = ordered.map(({ value }) => renderer.bare(value));
  // The text is searched, since plain SQL may hold a subquery too. knex has no place for a clause after the last value.
  if (dialect.beforeWriting && values.some((sql) => /\bselect\b/i.test(sql)))
    values.push(`${values.pop()} ${dialect.beforeWriting}`);
  return Object.fromEntries(
    ordered.map(({ column }, i) => [nameToken(dialect.quote(column.name)), dialect.builder.raw(values[i]!)]),
  );
}

const oldRowsOf = (write: Write): QuerySource | undefined => (write.kind === 'update' ? write.old : undefined);

function changeSql(write: Update | Delete, table: string, renderer: Renderer): string {
  const { dialect } = renderer;
  const { builder } = dialect;
  const { target, using, withDeleted = false } = write;
  const rowSource = using?.cells[0]!.source;
  const old = oldRowsOf(write);
  const unqualified = !using && !old;
  if (!dialect.readsWrittenTable) renderer.written = target.table;
  return renderer.within(
    { sources: rowSource ? [target, rowSource] : [target], implied: undefined, withDeleted, unqualified },
    () => {
      const conditions = [
        ...(write.where ? [renderer.conjunct(write.where)] : []),
        ...renderer.filters(target, withDeleted, unqualified ? '' : undefined),
      ];
      if (using) conditions.push(lockInKeyOrder(write, using, table, renderer));
      const others: string[] = [];
      if (using) {
        const names = using.cells.map((cell) => dialect.quote(cell.name)).join(', ');
        others.push(
          `${unnest(table, using.columns, using.arrays, renderer)} as ${renderer.aliasOf(rowSource!)}(${names})`,
        );
      }
      if (old) others.push(`lateral (${renderer.query(old.body!)}) as ${renderer.aliasOf(old)}`);
      const rows = others.length > 0 && builder.raw(others.join(', '));
      // knex takes raw SQL for the second table, although its types ask for a name.
      const joined = rows as unknown as string;
      const set = write.kind === 'update' && assignments(write, renderer);
      const deferred = renderer.readsWritten && dialect.deferringJoin;
      const tables = deferred ? `${set ? '' : `${table} using `}${deferred} ${table}` : table;
      const query = builder.from(builder.raw(tables));
      if (conditions.length > 0) query.whereRaw(conditions.join(' and '));
      if (!set) return sqlOf((rows ? query.using([joined]) : query).delete());
      return sqlOf((rows ? query.updateFrom(joined) : query).update(set));
    },
  );
}

export function writeSql(write: Write, renderer: Renderer): string {
  const { target, returning } = write;
  if (returning && !renderer.dialect.supportsReturning[write.kind])
    unsupported(renderer.dialect, `RETURNING on ${write.kind}`);
  // The target goes by its own name, as not every database lets a write give it another.
  renderer.aliasOf(target, target.table.name);
  const table = renderer.tableName(target.table);
  const sql = write.kind === 'insert' ? insertSql(write, table, renderer) : changeSql(write, table, renderer);
  if (!returning) return sql;
  const old = oldRowsOf(write);
  const frame = {
    sources: old ? [target, old] : [target],
    implied: undefined,
    withDeleted: false,
    unqualified: write.kind === 'insert' || (!write.using && !old),
  };
  return `${sql} returning ${renderer.within(frame, () => resultColumns(returning, renderer)).join(', ')}`;
}
