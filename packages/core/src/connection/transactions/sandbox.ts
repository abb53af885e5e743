import { TransactionError, UsageError } from '../../errors/errors';
import type { Connection } from '../../ports/driver';
import type { Executor } from '../executor';
import { Pool } from '../pool';
import { Session } from '../session';

const LOAN = 'sluice_loan';

/**
 * Stands in for the pool during a test. It has one connection, inside a transaction that is never committed, and sets
 * a savepoint around each loan, so that a statement which fails harms no more than it would outside a transaction.
 */
export class Sandbox extends Pool {
  override readonly isSandbox = true;
  private lastLoan: Promise<void> = Promise.resolve();
  private endLoan: (() => void) | undefined;
  private loss: TransactionError | undefined;
  private ending: Promise<void> | undefined;

  private constructor(
    private readonly executor: Executor,
    private readonly real: Pool,
    private readonly session: Promise<Session>,
  ) {
    super(executor.driver);
  }

  static async open(executor: Executor): Promise<Sandbox> {
    const real = executor.pool;
    if (real.isSandbox) throw new UsageError('This Database is already in a test transaction. Roll that back first.');
    const sandbox = new Sandbox(executor, real, Session.open(executor, { isLogged: false }));
    executor.pool = sandbox;
    sandbox.lastLoan = sandbox.control(...executor.dialect.begin({}));
    await sandbox.lastLoan.catch(async (error: unknown) => {
      await sandbox.rollback().catch(() => undefined);
      throw error;
    });
    return sandbox;
  }

  override get size(): number {
    return 1;
  }

  /** Waits for work in flight, undoes everything, and puts the real pool back. */
  rollback(): Promise<void> {
    this.ending ??= this.end();
    return this.ending;
  }

  override async close(): Promise<void> {
    await this.rollback().finally(() => this.real.close());
  }

  protected override async take(): Promise<Connection> {
    const previous = this.lastLoan;
    let endLoan!: () => void;
    this.lastLoan = new Promise((resolve) => {
      endLoan = resolve;
    });
    try {
      await previous;
      if (this.loss) throw this.loss;
      await this.control(`savepoint ${LOAN}`);
    } catch (error) {
      endLoan();
      throw error;
    }
    this.endLoan = endLoan;
    return (await this.session).connection;
  }

  protected override giveBack(): void {
    const release = `release savepoint ${LOAN}`;
    void this.control(release)
      .catch(() => this.control(`rollback to savepoint ${LOAN}`, release))
      .catch((cause: unknown) => {
        this.loss = new TransactionError(
          'The database has ended the test transaction, as MySQL does when it commits a schema change.',
          { cause },
        );
      })
      .then(this.endLoan);
  }

  protected override closedError(): UsageError {
    return new UsageError('The test transaction that this work belongs to has been rolled back.');
  }

  private async end(): Promise<void> {
    await this.drain();
    await this.lastLoan.catch(() => undefined);
    this.executor.pool = this.real;
    const session = await this.session;
    await session.restore('rollback');
    session.release();
    if (this.loss) throw this.loss;
  }

  private async control(...statements: readonly string[]): Promise<void> {
    const session = await this.session;
    for (const sql of statements) await session.control(sql);
  }
}
