import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Database, type UnitOfWork, type UnitOfWorkOptions, UsageError } from 'sluice-orm';
import { refuseUnknownOptions, withDepartingReader } from 'sluice-orm/internal';
import { recipientOf } from './departure';
import { useDictionaryMode } from './dictionary-mode';
import { type ErrorWatcher, type Next, watchErrors } from './error-watch';
import { HeldResponse } from './held-response';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- every version of @types/express merges this interface
  namespace Express {
    interface Request {
      /** The request's unit of work, from the `unitOfWork` middleware of `sluice-orm/express`. */
      uow: UnitOfWork;
    }
  }
}

/** Options of a request's unit of work. There is no `retry`, as a request's handlers cannot be run again. */
export type RequestOptions = Pick<
  UnitOfWorkOptions,
  'guard' | 'isolation' | 'readOnly' | 'scope' | 'statementTimeoutMs'
>;

type Request = IncomingMessage & { uow?: UnitOfWork; next?: Next };

const OPTIONS: readonly string[] = ['guard', 'isolation', 'readOnly', 'scope', 'statementTimeoutMs'];
const ROLLBACK = new Error('The request did not succeed.');
const served = new WeakSet<IncomingMessage>();

function checkOptions(options: RequestOptions): void {
  refuseUnknownOptions('the unitOfWork middleware', options, OPTIONS);
}

/** One request's unit of work, from its first handler to the first byte of its response. */
class RequestUnit implements ErrorWatcher {
  private readonly response: HeldResponse;
  private readonly departure = new AbortController();
  private decide!: (succeeded: boolean) => void;
  private readonly verdict = new Promise<boolean>((resolve) => (this.decide = resolve));
  private isFailing = false;
  /** An error that came after the response began. It waits until that response has left, or has been replaced. */
  private lateError: { readonly error: unknown; readonly deliver: Next } | undefined;

  constructor(
    private readonly req: Request,
    private readonly res: ServerResponse,
    private readonly next: Next,
  ) {
    watchErrors(req, this);
    useDictionaryMode(req);
    useDictionaryMode(res);
    this.response = new HeldResponse(res, (status) => {
      const succeeded = status < 400 && !this.isFailing;
      this.decide(succeeded);
      return succeeded;
    });
  }

  raised(error: unknown, deliver: Next): void {
    this.isFailing = true;
    if (this.response.isWaiting && !this.lateError) this.lateError = { error, deliver };
    else deliver(error);
  }

  recovered(): void {
    this.isFailing = false;
  }

  async run(db: Database, { guard, isolation, readOnly, scope, statementTimeoutMs }: RequestOptions): Promise<void> {
    const { res, response, departure } = this;
    const { signal } = departure;
    // Every statement in flight listens to it, and a request may have any number.
    setMaxListeners(0, signal);
    const leave = (): void => {
      departure.abort(new Error('The client left before the response.'));
      this.decide(false);
    };
    res.once('close', leave);
    try {
      const options = {
        guard,
        isolation,
        readOnly,
        scope,
        statementTimeoutMs,
        signal,
        lateWork: 'autocommit',
      } as const;
      await db.unitOfWork((uow) => this.handle(uow), options);
    } catch (error) {
      if (error !== ROLLBACK && !signal.aborted) return response.replace(error, () => this.fail(error));
    } finally {
      res.off('close', leave);
    }
    response.release();
    this.lateError?.deliver(this.lateError.error);
  }

  /** Like `res.render`, goes on from the router that the request has reached, so that its error handlers run too. */
  fail(error: unknown): void {
    (this.lateError?.deliver ?? this.req.next ?? this.next)(error);
  }

  private async handle(uow: UnitOfWork): Promise<void> {
    this.req.uow = uow;
    this.next();
    if (!(await this.verdict)) throw ROLLBACK;
    // Between flush and commit, so that the body shows generated keys, and one that cannot be serialised stores nothing.
    await uow.flushChanges();
    // An error that is already on its way, such as that of a savepoint around `res.json`, still counts.
    await nextTurn();
    if (this.lateError) throw this.lateError.error;
    this.response.serialize();
  }
}

/**
 * Middleware that runs the rest of each request in a unit of work, which is also `req.uow`. It commits before the first
 * byte of a successful response leaves, and hands a failed commit to the error handlers instead. It rolls back after an
 * error, for a status of 400 or more, and when the client has left.
 *
 * @example
 * app.use(unitOfWork(db));
 * app.use(unitOfWork(db, (req: Request) => ({ scope: { tenant: req.hostname } })));
 */
export function unitOfWork<Req extends IncomingMessage = IncomingMessage>(
  db: Database,
  options: RequestOptions | ((req: Req) => RequestOptions | Promise<RequestOptions>) = {},
): (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void) => void {
  if (typeof (db as Partial<Database> | undefined)?.unitOfWork !== 'function')
    throw new UsageError('unitOfWork needs a Database: app.use(unitOfWork(await Database.connect(url))).');
  if (typeof options !== 'function') checkOptions(options);

  async function serve(req: Req, res: ServerResponse, next: Next): Promise<void> {
    if (served.has(req)) throw new UsageError('This request already has a unit of work. Mount unitOfWork only once.');
    served.add(req);
    const chosen = typeof options === 'function' ? await options(req) : options;
    if (chosen !== options) checkOptions(chosen);
    if (res.destroyed || req.socket.destroyed) return;
    const unit = new RequestUnit(req, res, next);
    const run = (): Promise<void> => withDepartingReader(db, recipientOf(res), () => unit.run(db, chosen));
    // An earlier middleware may have called back in the async context of another request.
    await db.outsideTransaction(run).catch((error: unknown) => unit.fail(error));
  }

  // The application says which kind of request its own callback takes.
  return (req, res, next) => void serve(req as Req, res, next).catch(next);
}
