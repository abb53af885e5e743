import { type StreamOptions } from '../execution/stream';
import { type CompoundNode, type Select } from '../expression/select-node';
import { Subquery } from '../expression/typed';
import type { ColumnKey, InsertRow, TableOf } from '../schema/table-types';
import { type Page, type PageRequest } from './offset-page';
import { type CompiledSql } from './reading';
type Insertable<T, Row> = Row extends InsertRow<T> & Record<Exclude<keyof Row, ColumnKey<T>>, never> ? unknown : {
    readonly expectedSelection: InsertRow<T>;
};
/** A query as data. */
export interface QueryState extends Omit<Select, 'outputs' | 'limit' | 'offset'> {
    readonly table: unknown;
    readonly selection: unknown;
    readonly limit?: number | undefined;
    readonly offset?: number | undefined;
    /** Set while the query is nothing but a union or the like, so that another operand can be added to it. */
    readonly compound?: CompoundNode | undefined;
}
/** The methods of a query that run it, or that hand it to a query around it. */
export declare abstract class QueryReads<Row> extends Subquery<Row> {
    /** Runs it. */
    toList(): Promise<Row[]>;
    /** The first row, or `undefined`. */
    find(): Promise<Row | undefined>;
    /** The first row, or `NotFoundError`. */
    first(): Promise<Row>;
    /** How many rows it gives. */
    count(): Promise<number>;
    /** How many rows it would give without its limit and offset. */
    totalRecordsInAllPages(): Promise<number>;
    /** One page of its rows, in place of its limit and offset, with the total. */
    page(request: PageRequest): Promise<Page<Row>>;
    /** Reads any number of rows in constant memory. Queries and writes may run inside the loop. */
    stream(options?: StreamOptions): AsyncGenerator<Row, void>;
    /** Runs it and loops over the rows, which are all in memory. */
    [Symbol.asyncIterator](): AsyncGenerator<Row, void>;
    /** Inserts its rows into a table whose column keys are its labels. Resolves to the number of rows. */
    insertTo<T extends TableOf>(table: T & NoInfer<Insertable<T, Row>>): Promise<number>;
    /** The SQL and the values that would be sent. */
    toSQL(): CompiledSql;
    /** The database's plan for it, as text. */
    explain(): Promise<string>;
    private read;
    private toSelect;
    private context;
}
export {};
