// Sends several statements in one round trip, with a single Sync at the end. After an error the server skips all that is
// left, so a write cannot run once its BEGIN has failed. pg's own option `pipeline` puts a Sync after each statement, and
// lacks that guarantee. Nor can it be set on the application's pool, or in older versions.
import type { Result, Row } from '../../../ports/driver';
import { isWireValue, Messages, type WireValue } from './pg-messages';
import { preludeAround } from './pg-prelude';
import { GUARD, type PgConnection, type PgRequest } from './pg-protocol';

/** Hears how the statements end, in their order. None runs after one that fails. */
export interface PipelineListener {
  succeed(position: number, result: Result): void;
  /** `isInGuard` tells that the statement stopped between the two ends of its guard. */
  fail(position: number, error: Error, isInGuard: boolean): void;
}

/** A text without values may hold several statements, or a COPY, and then only the simple protocol can run it. */
const IS_ONE_STATEMENT =
  /^[\s(]*(select|insert|update|delete|merge|with|declare|lock|set|begin|savepoint|release|rollback)\b[^;]*$/i;

export function canPipeline(connection: PgConnection, sql: string, values: readonly unknown[]): boolean {
  // In its own pipeline mode pg expects a Sync after each query. Its `query_timeout` would count for all together.
  if (connection.pipeline || connection.connectionParameters.query_timeout) return false;
  return values.length > 0 ? values.every(isWireValue) : IS_ONE_STATEMENT.test(sql);
}

function addUnnamed(messages: Messages, sql: string, portal = ''): Messages {
  return messages.parse('', sql).bind(portal, '', []).execute(portal);
}

const ENTER_GUARD = addUnnamed(new Messages(), `savepoint ${GUARD}`).toBuffer();
/** The unnamed portal holds the guarded statement by now. */
const RELEASE_GUARD = addUnnamed(new Messages(), `release savepoint ${GUARD}`, GUARD).closePortal(GUARD).toBuffer();

/** What one CommandComplete message stands for. */
type Completion = 'prelude' | 'guard entered' | 'guard released' | 'statement' | 'end of statement';

/** As the callback of one of pg's queries gets it. */
interface Summary {
  readonly command: string;
  readonly rowCount: number | null;
  readonly rows: readonly Row[];
}

/** One statement, as pg's client takes it. Its methods are its own properties, since OpenTelemetry may copy it. */
interface Submittable {
  readonly pipeline: PgPipeline;
  readonly text: string;
  readonly values: readonly unknown[];
  name: string | undefined;
  callback(error: Error | null, summary?: Summary): void;
}

const doNothing = (): void => undefined;

function submit(this: Submittable): void {
  this.pipeline.take(this);
}

function handleDataRow(this: Submittable, { fields }: { fields: Row }): void {
  this.pipeline.rows.push(fields);
}

function handleCommandComplete(this: Submittable, { text }: { text: string }): void {
  this.pipeline.complete(text);
}

function handleEmptyQuery(this: Submittable): void {
  this.pipeline.complete('');
}

function handleReadyForQuery(this: Submittable): void {
  this.pipeline.answer();
}

function handleError(this: Submittable, error: Error): void {
  this.pipeline.fail(error, this);
}

/** The tag is a command, and for most commands it ends in a count: `INSERT 0 5`. */
function summaryOf(tag: string, rows: readonly Row[]): Summary {
  const space = tag.indexOf(' ');
  if (space < 0) return { command: tag, rowCount: null, rows };
  const count = Number(tag.slice(tag.lastIndexOf(' ') + 1));
  return { command: tag.slice(0, space), rowCount: Number.isNaN(count) ? null : count, rows };
}

/**
 * Each statement goes through the client's `query`, where tracing tools see it. All but the last give the client back at
 * once, with nothing sent. The last one writes them all, and gets all the answers.
 */
class PgPipeline {
  rows: Row[] = [];
  private readonly taken: Submittable[] = [];
  private readonly completions: Completion[] = [];
  private completed = 0;
  private answered = 0;
  private summary: Summary | undefined;
  private hasFailed = false;

  constructor(
    private readonly connection: PgConnection,
    private readonly requests: readonly PgRequest[],
    private readonly answersAtOnce: boolean,
    private readonly listener: PipelineListener,
  ) {}

  offerNext(): void {
    const position = this.taken.length;
    const { text, values, name } = this.requests[position]!;
    const callback: Submittable['callback'] = (error, summary) => {
      if (error) return this.fail(error);
      const { rows, rowCount, command } = summary!;
      this.listener.succeed(position, { rows, count: rowCount ?? 0, rolledBack: command === 'ROLLBACK' });
    };
    try {
      this.connection.query({
        pipeline: this,
        text,
        values,
        name,
        callback,
        submit,
        handleRowDescription: doNothing,
        handleDataRow,
        handleCommandComplete,
        handleEmptyQuery,
        handleReadyForQuery,
        handleError,
      });
    } catch (error) {
      this.fail(error as Error);
    }
  }

  take(query: Submittable): void {
    this.taken.push(query);
    // The client would note this name as prepared when the server has parsed any statement of the pipeline.
    query.name = undefined;
    if (this.taken.length === this.requests.length) return this.write();
    this.connection.readyForQuery = true;
    this.offerNext();
  }

  complete(tag: string): void {
    const completion = this.completions[this.completed++];
    if (completion === 'statement') this.summary = summaryOf(tag, this.rows);
    if (this.rows.length > 0 || completion === 'statement') this.rows = [];
    if (this.completions[this.completed] !== 'end of statement') return;
    this.completed++;
    // The last one is answered when the client is ready for the next query.
    if (this.answered < this.taken.length - 1) this.answer();
  }

  answer(): void {
    const position = this.answered++;
    const { name, text } = this.requests[position]!;
    if (name) this.connection.connection.parsedStatements[name] = text;
    this.taken[position]!.callback(null, this.summary);
  }

  /** `refused` is the query that the client has reported the error to. */
  fail(error: Error, refused?: Submittable): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    // These calls end the spans of a tracing tool.
    const unanswered = this.taken.slice(this.answered);
    if (refused && !this.taken.includes(refused)) unanswered.push(refused);
    for (const query of unanswered) query.callback(error);
    this.listener.fail(this.answered, error, this.completions[this.completed] === 'guard released');
  }

  /** Node goes on reading answers while it writes, so full buffers cannot block both sides. */
  private write(): void {
    let bytes: Buffer;
    try {
      bytes = this.encode();
    } catch (error) {
      this.connection.readyForQuery = true;
      return this.fail(error as Error);
    }
    const { stream } = this.connection.connection;
    if (stream.writable) stream.write(bytes);
  }

  private encode(): Buffer {
    const messages = new Messages();
    // These come before anything that can fail, since nobody would close them later.
    for (const { closesFirst = [] } of this.requests) for (const name of closesFirst) messages.closeStatement(name);
    this.requests.forEach((request, position) => {
      if (position > 0 && this.answersAtOnce) messages.flush();
      // A tracing tool may have added a comment to the text.
      this.encodeStatement(messages, request, this.taken[position]!.text);
    });
    return messages.sync().toBuffer();
  }

  private encodeStatement(messages: Messages, { text, values, name = '', isGuarded }: PgRequest, sql: string): void {
    const { completions, connection } = this;
    const { before, after } = preludeAround(connection, text);
    this.encodePrelude(messages, before);
    if (name === '') {
      messages.parse(name, sql);
    } else if (!(name in connection.connection.parsedStatements)) {
      // The server has this name if the statement failed after it was parsed, or behind a pooler.
      messages.closeStatement(name).parse(name, sql);
    }
    if (isGuarded) messages.append(ENTER_GUARD);
    messages.bind('', name, values as readonly WireValue[]);
    if (isGuarded) {
      messages.append(RELEASE_GUARD);
      completions.push('guard entered', 'guard released');
    }
    messages.execute('');
    completions.push('statement');
    this.encodePrelude(messages, after);
    completions.push('end of statement');
  }

  private encodePrelude(messages: Messages, statements: readonly string[]): void {
    for (const sql of statements) {
      addUnnamed(messages, sql);
      this.completions.push('prelude');
    }
  }
}

/** Without `answersAtOnce`, the server may keep all its answers until the last statement has ended. */
export function sendPipeline(
  connection: PgConnection,
  requests: readonly PgRequest[],
  answersAtOnce: boolean,
  listener: PipelineListener,
): void {
  new PgPipeline(connection, requests, answersAtOnce, listener).offerNext();
}
