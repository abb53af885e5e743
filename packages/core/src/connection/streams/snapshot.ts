import type { DriverError } from '../../errors/driver-errors';
import { SluiceError } from '../../errors/errors';
import type { Connection, Driver, Result, Row, Snapshot } from '../../ports/driver';
import type { Bound } from '../../sql/compiler/compiler';
import type { Context } from '../context';
import { NO_ROWS } from '../driver-support';
import type { Executor } from '../executor';
import { NOT_LOGGED } from '../query-log';
import { SingleRun } from '../requests';
import type { Spool } from './spool';

/** Reads a query's rows through a second connection, where the driver can open one that sees the same database. */
export class SnapshotRead extends SingleRun {
  private snapshot: Snapshot | undefined;
  private failure: SluiceError | undefined;
  private count = 0;
  private readingMs = 0;
  private readonly executor: Executor;

  /** If the snapshot must end before its reader does, the remaining rows go to `spool`. */
  constructor(
    bound: Bound,
    private readonly context: Context,
    private readonly chunkSize: number,
    private readonly spool: Spool,
  ) {
    super(bound, context.scopes);
    this.executor = context.executor;
  }

  /** Resolves to whether the rows can be read this way. */
  async open(): Promise<boolean> {
    // The query is logged when its rows have been counted.
    await this.executor.execute(this, { ...this.context, unit: undefined, isLogged: false });
    return this.snapshot !== undefined;
  }

  override asRun(): undefined {
    return undefined;
  }

  override async sendOn(driver: Driver, connection: Connection): Promise<Result> {
    const run = { statement: this.bound.statement, values: this.values };
    const startTime = performance.now();
    this.snapshot = await driver.openSnapshot!(connection, run, () => this.spoolRest());
    this.readingMs = performance.now() - startTime;
    return { rows: NO_ROWS, count: 0 };
  }

  *chunks(): Generator<readonly Row[]> {
    while (this.snapshot) {
      this.snapshot.endIfHarmful();
      const rows = this.read();
      if (rows.length > 0) yield rows;
    }
    yield* this.spool.chunks();
    if (this.failure) throw this.failure;
  }

  close(): void {
    const { snapshot } = this;
    if (!snapshot) return;
    this.snapshot = undefined;
    snapshot.close();
    const { log } = this.executor;
    const now = log.startTime();
    if (now !== NOT_LOGGED) log.record(this, now - this.readingMs, this.count, this.failure);
  }

  private spoolRest(): void {
    while (this.snapshot) this.read().forEach(this.spool.add);
  }

  /** Never throws, as the driver may be the caller. It closes the snapshot after the last row, or a failure. */
  private read(): readonly Row[] {
    const startTime = performance.now();
    let rows = NO_ROWS;
    try {
      rows = this.snapshot?.read(this.chunkSize) ?? NO_ROWS;
    } catch (cause) {
      const { dialect } = this.executor;
      this.failure =
        cause instanceof SluiceError ? cause : dialect.translateError(cause as DriverError, this.bound.statement.sql);
    }
    this.count += rows.length;
    this.readingMs += performance.now() - startTime;
    if (rows.length < this.chunkSize) this.close();
    return rows;
  }
}
