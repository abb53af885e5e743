import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import type { ValueType } from '../../types/value-type';
import type { Node } from '../tree/node';
import { type ReferenceSource, rootOf, type Source, type TableInfo } from '../tree/source';
import { fitName } from './names';

/** The tables that one select, update or delete can see. */
export interface Frame {
  readonly sources: readonly Source[];
  /** Joins that columns have asked for, parents first. Absent in a write, which cannot join. */
  readonly implied: Map<string, ReferenceSource> | undefined;
  readonly withDeleted: boolean;
  /** Columns of this frame need no table in front of them. */
  readonly unqualified?: boolean;
  /** The select has both DISTINCT and GROUP BY. */
  readonly hasDistinctGroups?: boolean;
}

/** Names the tables and columns of one statement, and adds the joins and filters that they imply. */
export abstract class SourceRenderer {
  readonly tables = new Set<TableInfo>();
  frames: Frame[] = [];
  hasInstants = false;
  /** The table that is written, where the database cannot also read it as it is. */
  written: TableInfo | undefined;
  /** A subquery reads that table, or a view, which may. */
  readsWritten = false;
  private readonly aliases = new Map<string, string>();

  constructor(
    readonly dialect: Dialect,
    private readonly unscoped: readonly string[],
  ) {}

  /** The name that a source goes by in this statement, quoted. */
  aliasOf(source: Source, wanted = source.alias): string {
    let alias = this.aliases.get(source.key);
    if (alias === undefined) {
      const taken = new Set([...this.aliases.values()].map((name) => name.toLowerCase()));
      alias = fitName(wanted);
      for (let n = 2; taken.has(alias.toLowerCase()); n++) alias = fitName(`${wanted}_${n}`);
      this.aliases.set(source.key, alias);
    }
    return this.dialect.quote(alias);
  }

  /** Notes that the statement uses a table, and gives its quoted name. */
  tableName(table: TableInfo): string {
    this.tables.add(table);
    this.hasInstants ||= table.hasInstants;
    return (table.schema === undefined ? '' : `${this.dialect.quote(table.schema)}.`) + this.dialect.quote(table.name);
  }

  /** A table with its alias, for `from` or `join`. `conditions` are applied before any join. */
  tableItem(source: Source & { table: TableInfo }, conditions: readonly string[] = []): string {
    const name = this.tableName(source.table);
    const alias = this.aliasOf(source);
    const item = name === alias ? name : `${name} as ${alias}`;
    this.readsWritten ||= source.table === this.written || source.table.isView;
    if (conditions.length > 0) return `(select * from ${item} where ${conditions.join(' and ')}) as ${alias}`;
    return source.table === this.written ? `(select * from ${name}) as ${alias}` : item;
  }

  /** The conditions that hide soft-deleted rows and the rows of other scopes. */
  filters(source: Source, withDeleted: boolean, prefix = `${this.aliasOf(source)}.`): string[] {
    if (source.kind !== 'table' && source.kind !== 'reference') return [];
    const { table } = source;
    const conditions =
      table.deletedColumn === undefined || withDeleted
        ? []
        : [`${prefix}${this.dialect.quote(table.deletedColumn)} is null`];
    for (const { scope, column, type } of table.scopes) {
      if (!this.unscoped.includes(scope))
        conditions.push(`${prefix}${this.dialect.quote(column)} = ${this.scopeValue(table, scope, type)}`);
    }
    return conditions;
  }

  /** The condition on which a referenced table is joined. */
  joinCondition(source: ReferenceSource, withDeleted: boolean): string {
    const pairs = source.pairs.map(
      ({ own, parent }) =>
        `${this.aliasOf(source)}.${this.dialect.quote(own)} = ${this.locate(source.parent, parent, parent)}`,
    );
    return [...pairs, ...this.filters(source, withDeleted)].join(' and ');
  }

  within<T>(frame: Frame, render: () => T): T {
    this.frames.push(frame);
    const result = render();
    this.frames.pop();
    return result;
  }

  /** A query in `from` or `join` does not see the tables that stand beside it. */
  besideTables<T>(render: () => T): T {
    const frame = this.frames.pop()!;
    const result = this.within({ sources: [], implied: new Map(), withDeleted: false }, render);
    this.frames.push(frame);
    return result;
  }

  /** A subquery over the outer query's table hides it, so `inner.a = outer.a` would hold for every row. */
  protected refuseSelfComparison(left: Node, right: Node): void {
    if (left.kind !== 'column' || left.key !== right.key) return;
    const { key, alias, callback } = rootOf(left.source);
    // A subquery never hides the row that a callback is given.
    if (callback?.isRunning) return;
    if (this.frames.filter((frame) => frame.sources.some((source) => source.key === key)).length < 2) return;
    throw new UsageError(
      `${left.label} is compared with itself, because a subquery and the query around it both read ${alias}. Give one of them another name with aliased().`,
    );
  }

  /** What stands for the current value of a scope. */
  protected abstract scopeValue(table: TableInfo, scope: string, type: ValueType): string;

  /** A column as the innermost frame that sees its table names it. */
  protected locate(source: Source, name: string, label: string): string {
    const quoted = this.dialect.quote(name);
    const sees = (key: string): Frame | undefined =>
      this.frames.findLast((frame) => frame.sources.some((other) => other.key === key));
    const frame = sees(rootOf(source).key);
    if (!frame) return `${this.aliasOf(this.joinedFor(source, label))}.${quoted}`;
    if (source.kind === 'reference' && frame.implied) this.imply(source, frame.implied);
    if (source.kind !== 'reference' || frame.implied) {
      return frame.unqualified && frame === this.frames.at(-1) ? quoted : `${this.aliasOf(source)}.${quoted}`;
    }
    // A write reads a referenced row through a subquery, which gives NULL where a left join would.
    return this.within(
      { sources: [], implied: undefined, withDeleted: false },
      () =>
        `(select ${this.aliasOf(source)}.${quoted} from ${this.tableItem(source)} where ${this.joinCondition(source, frame.withDeleted)})`,
    );
  }

  private imply(source: Source, implied: Map<string, ReferenceSource>): void {
    if (source.kind !== 'reference' || implied.has(source.key)) return;
    this.imply(source.parent, implied);
    implied.set(source.key, source);
  }

  /** A table that was joined once through a reference can also be named by itself. */
  private joinedFor(source: Source, label: string): Source {
    const joined = this.frames.flatMap((frame) => [...(frame.implied?.values() ?? [])]);
    const matches =
      source.kind === 'table' && source.alias === source.table.name
        ? joined.filter(({ table }) => table === source.table)
        : [];
    if (matches.length === 1) return matches[0]!;
    throw new UsageError(`${label} belongs to ${rootOf(source).alias}, which this query neither reads nor joins.`);
  }
}
