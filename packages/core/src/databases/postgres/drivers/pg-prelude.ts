// Some sessions are not Sluice's to change: those of the application's pool, and those behind a pooler. Where such a one
// has a setting that Sluice cannot work with, a prelude corrects it until the end of the transaction. The prelude goes
// out together with each statement, and so shares even the implicit transaction of a lone one, and costs no round trip.
import type { EventEmitter } from 'node:events';
import { perConnection } from '../../../connection/driver-support';
import { correctingCommands, correctingQuery, type Correction, SEARCH_PATH } from '../session-settings';

interface Wire extends EventEmitter {
  readonly stream: { cork?(): void; uncork?(): void };
  /** Early versions of pg write all messages from one buffer, and keep one there only if they hear that more follow. */
  parse(message: { text: string }, hasMore: true): void;
  bind(message: object, hasMore: true): void;
  execute(message: object, hasMore: true): void;
}

interface Client {
  readonly connection: Wire;
  /** No statement is running or queued. */
  readonly readyForQuery?: boolean;
  query(text: string, callback: () => void): void;
}

interface Prelude {
  readonly query: string;
  readonly commands: readonly string[];
  readonly setsSearchPath: boolean;
}

const preludes = new WeakMap<object, Prelude>();

/** What the server last said. pg reports an error before the server has told whether its transaction goes on. */
const progressOf = perConnection((wire: Wire) => {
  const progress = { isSurelyInTransaction: false, hasEnded: false };
  wire.prependListener('readyForQuery', ({ status }: { status: string }) => {
    progress.isSurelyInTransaction = status !== 'I';
  });
  wire.prependListener('errorMessage', () => (progress.isSurelyInTransaction = false));
  wire.on('end', () => (progress.hasEnded = true));
  return progress;
});

function whenAnsweredOrEnded(wire: Wire, proceed: () => void): void {
  const listener = (): void => {
    wire.off('readyForQuery', listener).off('end', listener);
    proceed();
  };
  wire.on('readyForQuery', listener).on('end', listener);
}

export function setPrelude(client: object, corrections: readonly Correction[]): void {
  if (corrections.length === 0) return void preludes.delete(client);
  progressOf((client as Client).connection);
  preludes.set(client, {
    query: correctingQuery(corrections, 'transaction'),
    commands: correctingCommands(corrections),
    setsSearchPath: corrections.some(({ name }) => name === SEARCH_PATH),
  });
}

const HANDLES_VALUES = /^[\s(]*(select|insert|update|delete|merge|with|values|table|declare|fetch|explain)\b/i;
/** These name no table, or must also run in a failed transaction, or cannot share a transaction. */
const STANDS_ALONE =
  /^\s*(commit|rollback|savepoint|release|deallocate|close|set|vacuum|(create|drop|reindex)\b[\w\s]*\bconcurrently)\b/i;

/** The corrections follow BEGIN, which also serves what plain knex does in the transaction. */
const BEGINS = /^begin\b[\w ]*$/;

const needs = ({ setsSearchPath }: Prelude, text: string): boolean =>
  setsSearchPath ? !STANDS_ALONE.test(text) : HANDLES_VALUES.test(text);

interface Surroundings {
  readonly before: readonly string[];
  readonly after: readonly string[];
}

const NOTHING_AROUND: Surroundings = { before: [], after: [] };

/** For a statement of a pipeline: what must be sent around it. */
export function preludeAround(connection: object, text: string): Surroundings {
  const prelude = preludes.get(connection);
  if (!prelude) return NOTHING_AROUND;
  if (BEGINS.test(text)) return { before: [], after: prelude.commands };
  return needs(prelude, text) ? { before: [prelude.query], after: [] } : NOTHING_AROUND;
}

/** Keeps the answers to a prelude from the driver, which would take them for those to the statement. */
const answerFilterOf = perConnection((wire: Wire) => {
  const filter = { isInPrelude: false };
  const emit = wire.emit.bind(wire);
  wire.emit = (event: string, ...details: unknown[]): boolean => {
    if (!filter.isInPrelude) return emit(event, ...details);
    if (event === 'commandComplete' || event === 'errorMessage') filter.isInPrelude = false;
    return ['parseComplete', 'rowDescription', 'commandComplete'].includes(event) || emit(event, ...details);
  };
  return filter;
});

interface Request {
  readonly text: string;
  readonly values: readonly unknown[];
  readonly name?: string | undefined;
}

/** Calls `send` with the request to send, after the connection's prelude if it has one. */
export function afterPrelude<R extends Request>(connection: object, request: R, send: (request: R) => void): void {
  const prelude = preludes.get(connection);
  if (!prelude) return send(request);
  const { text } = request;
  if (BEGINS.test(text)) return send({ ...request, text: [text, ...prelude.commands].join('; ') });
  if (!needs(prelude, text)) return send(request);

  const client = connection as Client;
  const wire = client.connection;
  if (!client.readyForQuery) {
    const { isSurelyInTransaction, hasEnded } = progressOf(wire);
    if (!isSurelyInTransaction && !hasEnded)
      return whenAnsweredOrEnded(wire, () => afterPrelude(connection, request, send));
    // Inside a transaction the prelude can queue by itself. If it fails, so will the statement.
    client.query(prelude.query, () => undefined);
    return send(request);
  }
  answerFilterOf(wire).isInPrelude = true;
  // pg sends such a request as one message, which may hold several statements.
  if (!request.name && request.values.length === 0) return send({ ...request, text: `${prelude.query}; ${text}` });
  wire.stream.cork?.();
  wire.parse({ text: prelude.query }, true);
  wire.bind({}, true);
  wire.execute({}, true);
  // While the stream is corked, those early versions would overwrite the statement's messages with each other.
  wire.stream.uncork?.();
  send(request);
}
