import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import { unsupported } from '../../errors/unsupported';
import type { Node } from '../tree/node';
import {
  type CompoundNode,
  type Lock,
  lockedSources,
  type Outputs,
  type QueryNode,
  type Select,
  sourcesOf,
} from '../tree/select-node';
import type { QuerySource, Source } from '../tree/source';
import type { Renderer } from './renderer';
import type { Frame } from './source-renderer';

export const sqlOf = (builder: Knex.QueryBuilder): string => builder.toSQL().sql;

/** The outputs as the driver is to read them. */
export function resultColumns({ nodes }: Outputs, renderer: Renderer): string[] {
  const { dialect } = renderer;
  return nodes.map((node, i) => {
    dialect.codec(node.type);
    // mysql2 refuses a result column with a name such as `__proto__`, even where it gives rows as arrays.
    const isLabelled = dialect.labelsOutputs || (node.kind === 'column' && node.name.startsWith('__'));
    return dialect.output(node, renderer) + (isLabelled ? ` as ${dialect.quote(String(i))}` : '');
  });
}

function declareCte({ name, body, recursive = false }: QuerySource, renderer: Renderer): void {
  const known = renderer.ctes.get(name);
  if (!body || known?.body === body) return;
  if (known) throw new UsageError(`Two different CTEs are named ${name}.`);
  renderer.recurses ||= recursive;
  const { frames } = renderer;
  // A CTE sees no outer table. The empty frame keeps its body from declaring the CTEs that it uses.
  renderer.frames = [{ sources: [], implied: new Map(), withDeleted: false }];
  const hint = recursive && !renderer.inline ? renderer.dialect.recursionHint : '';
  renderer.ctes.set(name, { body, recursive, sql: renderer.query(body).replace(/^select /, `select ${hint}`) });
  renderer.frames = frames;
}

function derivedItem(source: Source, body: QueryNode, renderer: Renderer): string {
  return `(${renderer.besideTables(() => renderer.query(body))}) as ${renderer.aliasOf(source)}`;
}

function fromItem(source: Source, renderer: Renderer, conditions: readonly string[]): string {
  if (source.kind === 'table' || source.kind === 'reference') return renderer.tableItem(source, conditions);
  if (source.kind === 'derived') return derivedItem(source, source.body!, renderer);
  const alias = renderer.aliasOf(source);
  declareCte(source, renderer);
  const name = renderer.dialect.quote(source.name);
  return name === alias ? name : `${name} as ${alias}`;
}

function withClause({ ctes, dialect, tables }: Renderer): string {
  const names = [...ctes.keys()].map((name) => name.toLowerCase());
  const hidden = [...tables].find(({ name, schema }) => schema === undefined && names.includes(name.toLowerCase()));
  if (hidden)
    throw new UsageError(`A CTE hides the table ${hidden.name}, which this query uses. Give it another name.`);
  const declared = [...ctes].map(([name, { sql }]) => `${dialect.quote(name)} as (${sql})`);
  const recursive = [...ctes.values()].some((cte) => cte.recursive);
  ctes.clear();
  return declared.length === 0 ? '' : `with ${recursive ? 'recursive ' : ''}${declared.join(', ')} `;
}

function rowCount(node: Node, renderer: Renderer): string {
  return node.kind === 'param'
    ? renderer.placeholder(node, renderer.dialect.codec(node.type).encode)
    : renderer.bare(node);
}

function lockClause(lock: Lock, select: Select, frame: Frame, renderer: Renderer): string {
  renderer.locks = true;
  const hasOuterJoins = frame.implied?.size || select.joins?.some(({ type }) => type !== 'inner' && type !== 'cross');
  // PostgreSQL cannot lock the nullable side of an outer join, and nobody means to.
  const locked = (lock.of ?? hasOuterJoins) ? lockedSources(select) : undefined;
  return renderer.dialect.lock(
    lock,
    locked?.map((source) => renderer.aliasOf(source)),
  );
}

function clauses(select: Select, frame: Frame, renderer: Renderer, isResult: boolean): string {
  const { dialect } = renderer;
  const { builder } = dialect;
  const { outputs, from, fromBody, joins = [], groupBy, having, orderBy, limit, offset, lock } = select;
  // A filter in WHERE or ON would be wrong on a side of a join whose unmatched rows are kept.
  const filtersFirst = joins.some(({ type }) => type === 'right' || type === 'full');
  const filtersOf = (source: Source): string[] => renderer.filters(source, frame.withDeleted);
  const where = fromBody || filtersFirst ? [] : filtersOf(from);
  const query = builder.queryBuilder();

  query.from(
    builder.raw(
      fromBody ? derivedItem(from, fromBody, renderer) : fromItem(from, renderer, filtersFirst ? filtersOf(from) : []),
    ),
  );
  for (const { type, source, on } of joins) {
    if (type === 'full' && !dialect.supportsFullJoin) unsupported(dialect, 'full joins');
    const item = fromItem(source, renderer, filtersFirst ? filtersOf(source) : []);
    const conditions = on ? [renderer.conjunct(on)] : where;
    if (!filtersFirst) conditions.push(...filtersOf(source));
    query.joinRaw(`${type} join ${item}${on ? ` on ${conditions.join(' and ')}` : ''}`);
  }
  const selected = <T>(render: () => T): T => renderer.overGroups('elsewhere', groupBy, render);
  const plain = isResult && !groupBy ? [] : selected(() => outputs.nodes.map((node) => renderer.sql(node)));
  const columns = isResult
    ? selected(() => resultColumns(outputs, renderer))
    : plain.map((sql, i) => (outputs.names ? `${sql} as ${dialect.quote(outputs.names[i]!)}` : sql));
  query[select.distinct ? 'distinct' : 'select'](builder.raw(columns.join(', ')));
  if (select.where) where.unshift(renderer.conjunct(select.where));
  if (where.length > 0) query.whereRaw(where.join(' and '));
  // MariaDB cannot see that two `?` hold the same value, so an output with one is grouped by its position.
  const grouping = groupBy
    ?.map((node) => renderer.sql(node))
    .map((sql) => (sql.includes('\0') && plain.includes(sql) ? plain.indexOf(sql) + 1 : sql));
  if (grouping?.length) query.groupByRaw(grouping.join(', '));
  if (having) query.havingRaw(renderer.overGroups('having', groupBy, () => renderer.conjunct(having)));
  if (orderBy?.length) {
    const constants = select.distinct ? outputs.nodes : groupBy;
    query.orderByRaw(
      renderer.overGroups('elsewhere', constants, () => orderBy.map((node) => renderer.bare(node)).join(', ')),
    );
  }
  for (const source of frame.implied!.values()) {
    query.joinRaw(`left join ${renderer.tableItem(source)} on ${renderer.joinCondition(source, frame.withDeleted)}`);
  }

  // knex takes only numbers as a limit, and these are parameters.
  const tail = [
    limit ? `limit ${rowCount(limit, renderer)}` : offset && dialect.noLimit,
    offset && `offset ${rowCount(offset, renderer)}`,
    lock && lockClause(lock, select, frame, renderer),
  ];
  return [sqlOf(query), ...tail].filter(Boolean).join(' ');
}

export function selectSql(select: Select, renderer: Renderer, isResult: boolean): string {
  const sources = sourcesOf(select);
  const twice = sources.find((source, i) => sources.findIndex((other) => other.key === source.key) < i);
  if (twice)
    throw new UsageError(`${twice.alias} stands twice in one query. Give one of them another name with aliased().`);
  for (const source of sources) renderer.aliasOf(source);
  const frame: Frame = {
    sources,
    implied: new Map(),
    withDeleted: select.withDeleted ?? false,
    hasDistinctGroups: select.distinct === true && select.groupBy !== undefined,
  };
  const isOutermost = !renderer.frames.some((outer) => outer.implied);
  const sql = renderer.within(frame, () => clauses(select, frame, renderer, isResult));
  return isOutermost ? withClause(renderer) + sql : sql;
}

function compoundSql({ operator, operands }: CompoundNode, renderer: Renderer): string {
  const parts = operands.map(({ select }) => {
    const sql = selectSql(select, renderer, false);
    // SQLite takes no parentheses around an operand.
    return (select.orderBy ?? select.limit ?? select.offset)
      ? `select * from (${sql}) as ${renderer.dialect.quote('operand')}`
      : sql;
  });
  return parts.join(` ${operator} `);
}

export function renderQuery(node: QueryNode, renderer: Renderer): string {
  return node.kind === 'select' ? selectSql(node.select, renderer, false) : compoundSql(node, renderer);
}
