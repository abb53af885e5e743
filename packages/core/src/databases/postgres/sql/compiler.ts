import type { Item, QueryBuilder } from '../../../ports/query-builders';
import type { Condition } from '../../../sql/compiler/conditions';
import { QueryCompiler } from '../../../sql/compiler/query-compiler';
import type { Frame } from '../../../sql/compiler/sources';
import { partsOfOrder } from '../../../sql/expressions/ordering';
import { isOperation, type Node } from '../../../sql/tree/node';
import type { QuerySource, Source } from '../../../sql/tree/source';
import type { Delete, Insert, Update, Write } from '../../../sql/tree/write-node';
import { batchQuery, type BatchSource, batchTable, isBatch, typedArray } from './batch-source';
import { quote } from './quote';

/** What the row writer adds to a write. */
export interface BatchParts {
  /** The rows to insert, or those that an update or delete is joined to. */
  readonly batch?: BatchSource;
  /** The positions of the batch's columns that identify a row. The rows are locked first, in that order. */
  readonly keys?: readonly number[] | undefined;
  /** Those columns are the primary key, and so are sure to have an index. */
  readonly isByPrimaryKey?: boolean;
  /** A query for each row as it was before an update, whose columns RETURNING may read. */
  readonly oldRow?: QuerySource;
}

export class PostgresCompiler extends QueryCompiler {
  protected override sortKey(query: QueryBuilder, key: Node): void {
    if (!isOperation(key, 'order')) return super.sortKey(query, key);
    const { subject, descending, nulls } = partsOfOrder(key);
    // For a column, knex's builder for PostgreSQL does write the place of NULLs.
    const column = nulls && this.operand(subject);
    if (typeof column === 'string') query.orderBy(column, descending ? 'desc' : 'asc', nulls);
    else super.sortKey(query, key);
  }

  protected override source(source: Source, filters: readonly Condition[]): Item {
    return isBatch(source) ? this.builders.raw(batchTable(source, this.renderer)) : super.source(source, filters);
  }

  protected override writeFrame(write: Write & BatchParts): Frame {
    const frame = super.writeFrame(write);
    const joined = [write.batch, write.oldRow].filter((source) => source !== undefined);
    if (write.kind === 'insert' || joined.length === 0) return frame;
    return { ...frame, sources: [write.target, ...joined], unqualified: false };
  }

  protected override insertedRows(query: QueryBuilder, insert: Insert & BatchParts): void {
    const { batch, columns } = insert;
    if (!batch) return super.insertedRows(query, insert);
    const names = this.columnList(columns.map(({ name }) => name));
    query.insert(this.builders.raw(`${names} ${batchQuery(batch, [...columns.keys()], this.renderer)}`));
  }

  protected override writtenRows(query: QueryBuilder, write: (Update | Delete) & BatchParts): void {
    const { batch, oldRow } = write;
    super.writtenRows(query, write);
    const joined: string[] = [];
    if (batch) {
      if (write.keys) query.where(this.builders.raw(this.lockInKeyOrder(write, batch)));
      joined.push(batchTable(batch, this.renderer));
    }
    // knex has no lateral join.
    if (oldRow) joined.push(`lateral (${this.query(oldRow.body!)}) as ${quote(this.sources.aliasOf(oldRow))}`);
    if (joined.length === 0) return;
    const tables = this.builders.raw(joined.join(', '));
    if (write.kind === 'update') query.updateFrom(tables);
    else query.using(tables);
  }

  /** A join visits rows in whatever order its plan likes. This condition, evaluated once and first, locks them by key. */
  private lockInKeyOrder({ kind, keys = [], isByPrimaryKey }: Write & BatchParts, batch: BatchSource): string {
    const { builders, renderer } = this;
    const names = keys.map((position) => batch.columns[position]!.name);
    const locking = builders.query();
    locking.select([builders.raw('1')]);
    locking.from(this.tableName(batch.target));
    // With `any`, the key's index gives the rows in order, and nothing is joined or sorted.
    // Without an index, a cached plan would compare every row of the table with every item of the array.
    if (batch.form === 'arrays' && isByPrimaryKey && keys.length === 1)
      locking.whereColumn(builders.name(names[0]!), '=', builders.raw(`any(${typedArray(batch, keys[0]!, renderer)})`));
    else locking.whereIn(builders.raw(this.columnList(names)), builders.raw(batchQuery(batch, keys, renderer)));
    for (const name of names) locking.orderBy(builders.name(name), 'asc');
    if (kind === 'update') locking.forNoKeyUpdate();
    else locking.forUpdate();
    // It holds even if nothing is locked, as under a policy that lets the role delete rows but not update them.
    return `(select count(*) from (${this.sqlOf(locking)}) as locked) >= 0`;
  }
}
