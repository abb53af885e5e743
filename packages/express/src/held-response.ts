import { AsyncLocalStorage } from 'node:async_hooks';
import { type OutgoingHttpHeaders, type ServerResponse, validateHeaderName, validateHeaderValue } from 'node:http';
import { types } from 'node:util';
import { UsageError } from 'sluice-orm';

/** Every way to send a byte ends in one of the first four. The others serialise a body, which must wait for its keys. */
const METHODS = ['writeHead', 'flushHeaders', 'write', 'end', 'json', 'jsonp'] as const;

type MethodName = (typeof METHODS)[number];
type Methods = Record<MethodName, (...args: unknown[]) => unknown>;

interface Call {
  readonly name: MethodName;
  readonly args: unknown[];
}

const serializes = (name: MethodName): boolean => name === 'json' || name === 'jsonp';
const ends = ({ name }: Call): boolean => name === 'end' || serializes(name);
const ignore = (): void => undefined;

/** JSON shows a promise as `{}`. Only the body and its own members are looked at, and no getter is run. */
function refusePromises(body: unknown): void {
  if (typeof body !== 'object' || body === null || types.isProxy(body)) return;
  const members: unknown[] = Array.isArray(body)
    ? body
    : Object.values(Object.getOwnPropertyDescriptors(body)).map(({ value }): unknown => value);
  const promises = [body, ...members].filter(types.isPromise);
  if (promises.length === 0) return;
  // The rollback may make them fail, and nobody else is listening.
  for (const promise of promises) promise.catch(ignore);
  throw new UsageError('The body of the response is a promise, or holds one. Is an await missing?');
}

/** Throws now what Node would throw when the call is released, which is too late to roll back. */
function check({ name, args }: Call, status: number): void {
  const [chunk, headers] = [args[0], args.at(-1)];
  if (!(status >= 100 && status <= 999)) throw new RangeError(`Invalid status code: ${status}`);
  const hasChunk = name === 'write' || (name === 'end' && Boolean(chunk) && typeof chunk !== 'function');
  if (hasChunk && typeof chunk !== 'string' && !types.isUint8Array(chunk))
    throw new TypeError(`res.${name} takes a string or bytes. For any other value, use res.json.`);
  if (name !== 'writeHead' || typeof headers !== 'object' || Array.isArray(headers)) return;
  for (const [header, value] of Object.entries(headers ?? {})) {
    validateHeaderName(header);
    validateHeaderValue(header, value as string);
  }
}

/** Tells what an error handler writes from what the failed handler may still be writing. */
const replacement = new AsyncLocalStorage<HeldResponse>();

/** Keeps back all that is written to a response, until it is released or replaced. */
export class HeldResponse {
  private phase: 'holding' | 'released' | 'replaced' = 'holding';
  private readonly originals = {} as Methods;
  private readonly wrappers = {} as Methods;
  private readonly earlierHeaders: OutgoingHttpHeaders;
  private calls: Call[] = [];
  private heldBytes = 0;
  private status: number | undefined;
  private defersBody = true;
  private wasCutShort = false;
  private failure: unknown;

  /** `onStart` hears the status when the response begins, and says whether its body has to wait for a flush. */
  constructor(
    private readonly res: ServerResponse,
    private readonly onStart: (status: number) => boolean,
  ) {
    this.earlierHeaders = res.getHeaders();
    for (const [name, value] of Object.entries(this.earlierHeaders))
      if (Array.isArray(value)) this.earlierHeaders[name] = [...value];
    for (const name of METHODS) {
      const original = (res as unknown as Partial<Methods>)[name];
      if (!original) continue;
      this.originals[name] = original.bind(res);
      this.wrappers[name] = (...args) => this.intercept({ name, args });
    }
    Object.assign(res, this.wrappers);
  }

  /** The response has begun, and none of it has left. */
  get isWaiting(): boolean {
    return this.phase === 'holding' && this.status !== undefined;
  }

  /** Turns the body of `res.json` into bytes, which are still held. */
  serialize(): void {
    this.defersBody = false;
    if (!this.calls[0] || !serializes(this.calls[0].name)) return;
    const [{ name, args }, ...later] = this.calls as [Call, ...Call[]];
    this.calls = [];
    this.res.statusCode = this.status!;
    this.originals[name](...args);
    // Express may have made it a 304.
    this.status = this.res.statusCode;
    this.calls.push(...later);
  }

  /** Sends what was held, and lets all that follows through. */
  release(): void {
    const { res } = this;
    const calls = this.stopHolding('released');
    if (this.status !== undefined) res.statusCode = this.status;
    let hasRoom = true;
    for (const { name, args } of calls) if (this.originals[name](...args) === false) hasRoom = false;
    // A writer that was told to wait gets its 'drain' from the socket, unless that took everything at once.
    if (hasRoom && this.isFull && !res.writableEnded) res.emit('drain');
  }

  /** Forgets what was held, with its status and headers, and lets `answer` write another response. */
  replace(failure: unknown, answer: () => void): void {
    const { res } = this;
    const calls = this.stopHolding('replaced');
    this.failure = failure;
    this.wasCutShort = calls.length > 0 && !calls.some(ends);
    // Middleware that wrapped these later, such as compression, has already seen the response end.
    Object.assign(res, this.wrappers, { statusCode: 500, statusMessage: undefined });
    for (const name of res.getHeaderNames()) res.removeHeader(name);
    for (const [name, value] of Object.entries(this.earlierHeaders)) res.setHeader(name, value!);
    calls.forEach((call) => this.drop(call));
    if (!this.wasCutShort) return answer();
    res.setHeader('Connection', 'close');
    this.stopWriters();
    replacement.run(this, answer);
  }

  private get isFull(): boolean {
    return this.heldBytes >= this.res.writableHighWaterMark;
  }

  private intercept(call: Call): unknown {
    const { name, args } = call;
    if (this.phase === 'holding') return this.hold(call);
    const isStale =
      this.phase === 'replaced' && (this.res.writableEnded || (this.wasCutShort && replacement.getStore() !== this));
    return isStale ? this.drop(call) : this.originals[name](...args);
  }

  private hold(call: Call): unknown {
    const { name, args } = call;
    const status = this.status ?? (name === 'writeHead' ? Number(args[0]) : this.res.statusCode);
    check(call, status);
    if (serializes(name)) refusePromises(args[0]);
    if (this.status === undefined) this.start(status);
    if (serializes(name) && !this.defersBody && this.calls.length === 0) return this.originals[name](...args);
    // Middleware that looks at Node's internals takes the head for unwritten, and writes it again.
    if (name !== 'writeHead' || this.calls.length === 0) this.calls.push(call);
    if (name !== 'write') return this.res;
    this.heldBytes += Buffer.byteLength(args[0] as string | Uint8Array);
    return !this.isFull;
  }

  private start(status: number): void {
    this.status = status;
    this.defersBody = this.onStart(status);
    Object.defineProperties(this.res, {
      headersSent: { configurable: true, get: () => this.calls.length > 0 },
      writableEnded: { configurable: true, get: () => this.calls.some(ends) },
    });
  }

  private stopHolding(phase: 'released' | 'replaced'): Call[] {
    this.phase = phase;
    Reflect.deleteProperty(this.res, 'headersSent');
    Reflect.deleteProperty(this.res, 'writableEnded');
    return this.calls.splice(0);
  }

  private drop({ name, args }: Call): unknown {
    const callback = args.at(-1);
    if (!serializes(name) && typeof callback === 'function') process.nextTick(callback, this.failure);
    return name === 'write' ? true : this.res;
  }

  /** Makes pipelines let go of their sources. They would also destroy the response, which the error still needs. */
  private stopWriters(): void {
    const { res, failure } = this;
    const destroy = res.destroy.bind(res);
    res.destroy = (error) => (error === failure ? res : destroy(error));
    res.on('error', ignore).emit('error', failure);
  }
}
