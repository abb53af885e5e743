import type { Connection, Driver, Result, Run } from '../ports/driver';
import { type Bound, type Statement, unbound } from '../sql/compiler/compiler';
import type { ScopeValues } from '../sql/compiler/renderer';
import type { Limits } from './context';
import { type Request, SingleRun } from './requests';

const NO_SCOPES: ScopeValues = new Map();

const doNothing = (): void => undefined;

function chainFrom(first: Pipelined): Pipelined[] {
  const chain = [first];
  for (let { next } = first; next; next = next.next) chain.push(next);
  return chain;
}

/**
 * A request in a transaction, with those that are sure to follow it unless it fails. Sending it sends them too, as far as
 * the driver can. Each must still be passed to `send` in its turn, which then only waits for its answer. So limits, the
 * log and errors work as they do for statements that go one by one.
 */
export class Pipelined implements Request {
  readonly bound: Bound;
  private answer: Promise<Result> | undefined;

  constructor(
    private readonly request: Request,
    readonly next: Pipelined | undefined,
    private readonly limits: Limits | undefined,
    /** Whether somebody measures how long each statement takes. */
    private readonly isTimed: boolean,
  ) {
    this.bound = request.bound;
  }

  get isSent(): boolean {
    return this.answer !== undefined;
  }

  /** Puts a statement without values in front, such as BEGIN. */
  after(statement: Statement): Pipelined {
    return new Pipelined(new SingleRun(unbound(statement), NO_SCOPES), this, this.limits, this.isTimed);
  }

  loggedValues(): readonly unknown[] {
    return this.request.loggedValues();
  }

  sendOn(driver: Driver, connection: Connection): Result | Promise<Result> {
    if (this.next && !this.answer) this.sendWithFollowers(driver, connection);
    return this.answer ?? this.request.sendOn(driver, connection);
  }

  private sendWithFollowers({ pipelining }: Driver, connection: Connection): void {
    if (!pipelining || this.limits?.signal?.aborted) return;
    const members = chainFrom(this);
    const runs: Run[] = [];
    for (const member of members) {
      const run = member.request.asRun?.();
      if (!run || !pipelining.accepts(connection, run)) break;
      runs.push(run);
    }
    if (runs.length < 2) return;
    const answersAtOnce = this.isTimed || this.limits !== undefined;
    pipelining.send(connection, runs, { answersAtOnce }).forEach((answer, i) => {
      members[i]!.answer = answer;
      // It may fail before its turn has come.
      answer.catch(doNothing);
    });
  }
}
