import { ConnectionError, SluiceError, UsageError } from '../errors/errors';
import type { Connection, Driver } from '../ports/driver';
import { aborted, unlessAborted } from './abort';
import type { Limits } from './context';

export interface AcquireOptions {
  /** The work began before `close` was called, so it may go on. */
  readonly isAdmitted?: boolean | undefined;
  /** The signal ends the wait for a connection. A statement timeout makes sure that the wait has an end. */
  readonly limits?: Limits | undefined;
}

export function noConnectionInTime(cause?: unknown): ConnectionError {
  return new ConnectionError(
    'No connection became free in time. Raise pool.max, keep transactions short, and do not wait inside one for work that runs outside it.',
    { cause },
  );
}

export function connectionFailure(error: unknown, advice?: string): SluiceError {
  if (error instanceof SluiceError) return error;
  const { message, code } = error as { message?: string; code?: string };
  const failure = `Cannot connect to the database: ${message || code}.`;
  return new ConnectionError(advice ? `${failure} ${advice}` : failure, { cause: error });
}

/** Lends a driver's connections, and counts the work in flight, so that closing can wait for it. */
export class Pool {
  /** Everything runs inside a test's transaction, where a transaction is a savepoint. */
  readonly isSandbox: boolean = false;
  private inFlight = 0;
  private draining: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private isDrained = false;
  private onIdle: (() => void) | undefined;

  constructor(private readonly driver: Driver) {}

  get size(): number | undefined {
    return this.driver.poolSize;
  }

  /** Whether a statement may use one of the driver's idle connections without asking for it here. */
  get lendsFreely(): boolean {
    return !this.draining && !this.isSandbox;
  }

  async acquire({ isAdmitted, limits }: AcquireOptions = {}): Promise<Connection> {
    this.assertOpen(isAdmitted);
    if (limits?.signal?.aborted) throw aborted(limits.signal);
    this.hold();
    try {
      return await (limits ? this.takeWithin(limits) : this.take());
    } catch (error) {
      this.letGo();
      throw connectionFailure(error);
    }
  }

  release(connection: Connection): void {
    this.giveBack(connection);
    this.letGo();
  }

  /** Keeps `close` waiting until the matching `letGo`. */
  hold(): void {
    this.inFlight++;
  }

  letGo(): void {
    this.inFlight--;
    if (this.inFlight === 0) this.onIdle?.();
  }

  assertOpen(isAdmitted = false): void {
    if (this.isDrained || (this.draining && !isAdmitted)) throw this.closedError();
  }

  /** Waits for work in flight, and closes the driver. */
  close(): Promise<void> {
    this.closing ??= this.drain().then(() => this.driver.close());
    return this.closing;
  }

  /** Refuses all further work, and cuts the driver's own connections, which rolls their transactions back. */
  closeAtOnce(): void {
    this.isDrained = true;
    this.driver.severAll?.();
  }

  /** Refuses new work, and waits for work in flight. */
  protected drain(): Promise<void> {
    this.draining ??= new Promise((resolve) => {
      this.onIdle = () => {
        this.isDrained = true;
        resolve();
      };
      if (this.inFlight === 0) this.onIdle();
    });
    return this.draining;
  }

  protected take(): Promise<Connection> {
    return this.driver.acquire();
  }

  protected giveBack(connection: Connection): void {
    this.driver.release(connection);
  }

  protected closedError(): UsageError {
    return new UsageError('This Database is closed.');
  }

  private takeWithin({ signal, statementTimeoutMs }: Limits): Promise<Connection> {
    const { acquireTimeoutMs, openTimeoutMs } = this.driver;
    // The application's own pool may wait for a silent server forever.
    const needsTimeout = statementTimeoutMs !== undefined && acquireTimeoutMs === undefined && !this.isSandbox;
    const taking = needsTimeout && openTimeoutMs !== undefined ? this.takeInTime(openTimeoutMs) : this.take();
    return unlessAborted(signal, taking, (connection) => this.giveBack(connection));
  }

  private async takeInTime(ms: number): Promise<Connection> {
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), ms);
    try {
      return await unlessAborted(deadline.signal, this.take(), (connection) => this.giveBack(connection));
    } catch (error) {
      throw deadline.signal.aborted ? noConnectionInTime() : error;
    } finally {
      clearTimeout(timer);
    }
  }
}
