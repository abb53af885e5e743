// Runs COPY FROM STDIN through pg, which knows its messages but has no method for it.
import type { Result } from '../../../ports/driver';
import { afterPrelude } from './pg-prelude';

interface Socket {
  /** The bytes that the system has not taken yet. A socket that is no stream of Node's does not tell. */
  readonly writableLength?: number;
  write(bytes: Uint8Array, callback?: () => void): unknown;
}

interface Wire {
  readonly stream: Socket;
}

/** What this file uses of the driver's `Query` class. */
interface PgQuery {
  name: string | undefined;
  submit(wire: Wire): Error | null;
  handleCopyInResponse(wire: Wire): void;
}

type Callback = (error: Error | null, summary: { rowCount: number | null }) => void;

interface Client {
  readonly constructor: { readonly Query: new (text: string, values: undefined, callback: Callback) => PgQuery };
  query(query: PgQuery): void;
}

const LENGTH_BYTES = 4;

/** pg can send these messages too, but does not tell when the socket has taken one. */
function messageOf(type: string, body: string): Buffer {
  const size = Buffer.byteLength(body);
  const message = Buffer.allocUnsafe(1 + LENGTH_BYTES + size);
  message[0] = type.charCodeAt(0);
  message.writeInt32BE(LENGTH_BYTES + size, 1);
  message.write(body, 1 + LENGTH_BYTES);
  return message;
}

const copyData = (piece: string): Buffer => messageOf('d', piece);
const copyDone = (): Buffer => messageOf('c', '');
const copyFail = (): Buffer => messageOf('f', 'The client could not encode a row.\0');

/** Sends the input of one statement, no faster than the socket takes it. */
class Upload {
  /** What the input has thrown. The server's error only repeats that it was given up. */
  failure: unknown = undefined;
  private hasEnded = false;

  constructor(private readonly pieces: Iterator<string>) {}

  start({ stream }: Wire): void {
    this.sendAll(stream).catch((error: unknown) => {
      this.failure = error;
      if (!this.hasEnded) stream.write(copyFail());
    });
  }

  /** The statement has been answered, and the connection may be running the next. */
  end(): void {
    this.hasEnded = true;
  }

  private async sendAll(stream: Socket): Promise<void> {
    while (!this.hasEnded) {
      const next = this.pieces.next();
      if (next.done) return void stream.write(copyDone());
      const taken = new Promise<void>((resolve) => stream.write(copyData(next.value), () => resolve()));
      if (stream.writableLength) await taken;
    }
  }
}

/**
 * The input follows the statement at once, which saves a round trip: if the server refuses the statement, it drops the
 * input. A pooler keeps a state of its own, so with `isPooled` the input waits until it is asked for.
 */
export function copyFrom(
  connection: object,
  sql: string,
  input: Iterable<string>,
  { isPooled }: { readonly isPooled: boolean },
): Promise<Result> {
  const client = connection as Client;
  const upload = new Upload(input[Symbol.iterator]());
  return new Promise((resolve, reject) => {
    const answer: Callback = (error, summary) => {
      upload.end();
      if (error) reject(upload.failure instanceof Error ? upload.failure : error);
      else resolve({ rows: [], count: summary.rowCount ?? 0 });
    };
    afterPrelude(connection, { text: sql, values: [] }, ({ text }) => {
      const query = new client.constructor.Query(text, undefined, answer);
      const submit = query.submit.bind(query);
      // OpenTelemetry would replace a query without a name by a plain one. To pg an empty name is none.
      query.name = '';
      query.submit = (wire) => {
        const refusal = submit(wire);
        if (!refusal && !isPooled) upload.start(wire);
        return refusal;
      };
      query.handleCopyInResponse = (wire) => {
        if (isPooled) upload.start(wire);
      };
      client.query(query);
    });
  });
}
