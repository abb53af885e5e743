import type { Connection, Driver, Result, Row, Run, ValueLists } from '../ports/driver';
import { type Bound, driverValues, type Statement, unbound } from '../sql/compiler/compiler';
import type { ScopeValues } from '../sql/compiler/renderer';

/** A statement with its values, and the way in which the driver is to run it. Making one checks the values. */
export interface Request {
  readonly bound: Bound;
  /** It has gone out along with an earlier request, and can no longer be held back. */
  readonly isSent?: boolean;
  /** What a pipeline needs to send it, if it is one ordinary run of its statement. */
  asRun?(): Run | undefined;
  /** The driver's values, for the log. */
  loggedValues(): readonly unknown[];
  sendOn(driver: Driver, connection: Connection): Result | Promise<Result>;
}

/** Runs a statement once. */
export class SingleRun implements Request {
  protected readonly values: readonly unknown[];

  constructor(
    readonly bound: Bound,
    scopes: ScopeValues,
  ) {
    this.values = driverValues(bound.statement, bound.values, scopes);
  }

  loggedValues(): readonly unknown[] {
    return this.values;
  }

  asRun(): Run | undefined {
    return { statement: this.bound.statement, values: this.values };
  }

  sendOn(driver: Driver, connection: Connection): Result | Promise<Result> {
    return driver.run(connection, this.bound.statement, this.values);
  }
}

/** Runs a query once, and hands each row to `sink` as it arrives. */
export class Scan extends SingleRun {
  constructor(
    bound: Bound,
    scopes: ScopeValues,
    private readonly sink: (row: Row) => void,
  ) {
    super(bound, scopes);
  }

  override asRun(): undefined {
    return undefined;
  }

  override sendOn(driver: Driver, connection: Connection): Result | Promise<Result> {
    return driver.scan!(connection, this.bound.statement, this.values, this.sink);
  }
}

/** Runs a statement once for each list of values. */
export class RepeatedRun implements Request {
  readonly bound: Bound;
  private readonly first: readonly unknown[];

  constructor(
    statement: Statement,
    private readonly lists: ValueLists,
  ) {
    this.bound = unbound(statement);
    // What is wrong with every list, such as a scope without a value, shows in the first.
    this.first = lists.at(0);
  }

  loggedValues(): readonly unknown[] {
    const { lists } = this;
    return lists.length === 1 ? this.first : Array.from({ length: lists.length }, (_, i) => lists.at(i));
  }

  asRun(): Run | undefined {
    return this.lists.length === 1 ? { statement: this.bound.statement, values: this.first } : undefined;
  }

  sendOn(driver: Driver, connection: Connection): Result | Promise<Result> {
    const { statement } = this.bound;
    if (this.lists.length === 1) return driver.run(connection, statement, this.first);
    return driver.runEach?.(connection, statement, this.lists) ?? this.sendOneByOne(driver, connection);
  }

  private async sendOneByOne(driver: Driver, connection: Connection): Promise<Result> {
    const rows: Row[] = [];
    let count = 0;
    for (let i = 0; i < this.lists.length; i++) {
      const result = await driver.run(connection, this.bound.statement, this.lists.at(i));
      rows.push(...result.rows);
      count += result.count;
    }
    return { rows, count };
  }
}
