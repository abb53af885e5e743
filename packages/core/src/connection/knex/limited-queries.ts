import type { Connection } from '../../ports/driver';
import type { Limits } from '../context';
import type { Executor } from '../executor';
import { underLimits, unlessSilent } from '../limits';
import type { KnexQuery } from './client';

const ignore = (): void => undefined;

/** Keeps the queries of the transactions that knex starts to the limits. */
export class LimitedQueries {
  private readonly lastQueries = new WeakMap<Connection, Promise<void>>();

  constructor(
    private readonly executor: Executor,
    private readonly limits: Limits,
  ) {}

  /** Runs one query at a time on each connection, so that a cancellation hits no other. */
  run<T>(query: KnexQuery | string, connection: Connection, send: () => Promise<T>): Promise<T> {
    // knex passes BEGIN, COMMIT, ROLLBACK and the statements of a savepoint as strings.
    const answer = this.whenIdle(connection).then(() =>
      typeof query === 'string'
        ? this.runToTheEnd(connection, send)
        : underLimits(this.limits, this.executor, connection, send),
    );
    this.lastQueries.set(connection, answer.then(ignore, ignore));
    return answer;
  }

  whenIdle(connection: Connection): Promise<void> {
    return this.lastQueries.get(connection) ?? Promise.resolve();
  }

  /** Not even BEGIN is cancelled. It might have taken effect, and knex would not roll it back. */
  private runToTheEnd<T>(connection: Connection, send: () => Promise<T>): Promise<T> {
    const { driver } = this.executor;
    if (!driver.sever) return send();
    const giveUp = (): void => {
      driver.discard(connection, 'The server did not answer.');
      driver.sever!(connection);
    };
    return unlessSilent(this.limits, giveUp, send);
  }
}
