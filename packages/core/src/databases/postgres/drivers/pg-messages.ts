/** A value as the codecs give it. Anything but bytes travels as text. */
export type WireValue = string | number | bigint | boolean | Buffer | null | undefined;

export const isWireValue = (value: unknown): value is WireValue =>
  typeof value !== 'object' || value === null || Buffer.isBuffer(value);

/** Under half of `Buffer.poolSize`, so that it is cut from Node's pool. */
const FIRST_CAPACITY = 1024;
/** Up to this length, copying a text takes less time than a call into Node does. */
const SHORT_TEXT = 64;
const LENGTH_BYTES = 4;
const NULL_LENGTH = -1;
const TEXT = 0;
const BINARY = 1;

/**
 * Writes messages of PostgreSQL's extended protocol into one buffer. pg's own writer makes a buffer and a write of
 * each message, and which messages it adds by itself differs between its versions. An empty name is the unnamed
 * statement or portal.
 */
export class Messages {
  private buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
  private end = 0;
  private lengthPosition = 0;

  parse(name: string, sql: string): this {
    const noDeclaredTypes = 0;
    return this.start('P').name(name).name(sql).int16(noDeclaredTypes).finish();
  }

  bind(portal: string, name: string, values: readonly WireValue[]): this {
    this.start('B').name(portal).name(name);
    const formatted = values.some((value) => Buffer.isBuffer(value)) ? values : [];
    this.int16(formatted.length);
    for (const value of formatted) this.int16(Buffer.isBuffer(value) ? BINARY : TEXT);
    this.int16(values.length);
    for (const value of values) this.value(value);
    const allResultsAsText = 0;
    return this.int16(allResultsAsText).finish();
  }

  execute(portal: string): this {
    const allRows = 0;
    return this.start('E').name(portal).int32(allRows).finish();
  }

  closeStatement(name: string): this {
    return this.start('C').text('S').name(name).finish();
  }

  closePortal(portal: string): this {
    return this.start('C').text('P').name(portal).finish();
  }

  /** Has the server send the answers so far. */
  flush(): this {
    return this.start('H').finish();
  }

  /** After an error, the server skips every message up to this one. */
  sync(): this {
    return this.start('S').finish();
  }

  /** Adds bytes as they are, such as messages that were written before. */
  append(bytes: Buffer): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.end);
    this.end += bytes.length;
    return this;
  }

  toBuffer(): Buffer {
    return this.buffer.subarray(0, this.end);
  }

  private start(type: string): this {
    this.text(type);
    this.lengthPosition = this.end;
    return this.int32(0);
  }

  private finish(): this {
    this.buffer.writeInt32BE(this.end - this.lengthPosition, this.lengthPosition);
    return this;
  }

  private value(value: WireValue): void {
    const position = this.end;
    this.int32(NULL_LENGTH);
    if (value === null || value === undefined) return;
    if (typeof value === 'object') this.append(value);
    else this.text(String(value));
    this.buffer.writeInt32BE(this.end - position - LENGTH_BYTES, position);
  }

  private name(name: string): this {
    this.text(name).reserve(1);
    this.buffer[this.end++] = 0;
    return this;
  }

  private text(text: string): this {
    if (text.length <= SHORT_TEXT && this.copyIfAscii(text)) return this;
    this.reserve(Buffer.byteLength(text));
    this.end += this.buffer.write(text, this.end);
    return this;
  }

  private copyIfAscii(text: string): boolean {
    this.reserve(text.length);
    const { buffer, end } = this;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code > 0x7f) return false;
      buffer[end + i] = code;
    }
    this.end += text.length;
    return true;
  }

  private int16(value: number): this {
    this.reserve(2);
    this.end = this.buffer.writeUInt16BE(value, this.end);
    return this;
  }

  private int32(value: number): this {
    this.reserve(4);
    this.end = this.buffer.writeInt32BE(value, this.end);
    return this;
  }

  private reserve(bytes: number): void {
    if (this.end + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(2 * this.buffer.length, this.end + bytes + FIRST_CAPACITY));
    this.buffer.copy(larger, 0, 0, this.end);
    this.buffer = larger;
  }
}
