import { UsageError } from '../../errors/errors';
import type { ColumnNode, Node } from '../tree/node';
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

/** Where a column is read: from a table of the statement, or, in a write, by a subquery over a referenced table. */
export type Location =
  | { readonly kind: 'table'; readonly qualifier: string | undefined }
  | { readonly kind: 'subquery'; readonly source: ReferenceSource; readonly withDeleted: boolean };

/** A frame that sees no table. A select inside it does not count as the outermost one. */
const emptyFrame = (): Frame => ({ sources: [], implied: new Map(), withDeleted: false });

/** Keeps track of the tables of one statement: their aliases, which are in sight, and the joins that columns imply. */
export class Sources {
  /** Every table that the statement uses. */
  readonly tables = new Set<TableInfo>();
  private frames: Frame[] = [];
  private readonly aliases = new Map<string, string>();

  /** The innermost frame. The values of an insert have none. */
  get frame(): Frame | undefined {
    return this.frames.at(-1);
  }

  get isInSelect(): boolean {
    return this.frames.some((frame) => frame.implied);
  }

  /** The name that a source goes by in this statement. */
  aliasOf(source: Source, wanted = source.alias): string {
    let alias = this.aliases.get(source.key);
    if (alias === undefined) {
      const taken = new Set([...this.aliases.values()].map((name) => name.toLowerCase()));
      alias = fitName(wanted);
      for (let n = 2; taken.has(alias.toLowerCase()); n++) alias = fitName(`${wanted}_${n}`);
      this.aliases.set(source.key, alias);
    }
    return alias;
  }

  within<T>(frame: Frame, render: () => T): T {
    this.frames.push(frame);
    const result = render();
    this.frames.pop();
    return result;
  }

  /** A query in `from` or `join` does not see the tables that stand beside it. */
  besideTables<T>(render: () => T): T {
    return this.withFrames([...this.frames.slice(0, -1), emptyFrame()], render);
  }

  /** A CTE sees no outer table. */
  apartFromTables<T>(render: () => T): T {
    return this.withFrames([emptyFrame()], render);
  }

  /** A subquery over the outer query's table hides it, so `inner.a = outer.a` would hold for every row. */
  refuseSelfComparison(left: Node, right: Node): void {
    if (left.kind !== 'column' || left.key !== right.key) return;
    const { key, alias, callback } = rootOf(left.source);
    // A subquery never hides the row that a callback is given.
    if (callback?.isRunning) return;
    if (this.frames.filter((frame) => frame.sources.some((source) => source.key === key)).length < 2) return;
    throw new UsageError(
      `${left.label} is compared with itself, because a subquery and the query around it both read ${alias}. Give one of them another name with aliased().`,
    );
  }

  /** Finds a column in the innermost frame that sees its table, and notes the joins that this takes. */
  locate({ source, label }: ColumnNode): Location {
    const { key } = rootOf(source);
    const frame = this.frames.findLast(({ sources }) => sources.some((other) => other.key === key));
    if (!frame) return { kind: 'table', qualifier: this.aliasOf(this.joinedFor(source, label)) };
    if (source.kind === 'reference') {
      if (!frame.implied) return { kind: 'subquery', source, withDeleted: frame.withDeleted };
      this.imply(source, frame.implied);
    }
    const isUnqualified = frame.unqualified && frame === this.frame;
    return { kind: 'table', qualifier: isUnqualified ? undefined : this.aliasOf(source) };
  }

  private withFrames<T>(frames: Frame[], render: () => T): T {
    const outer = this.frames;
    this.frames = frames;
    const result = render();
    this.frames = outer;
    return result;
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
