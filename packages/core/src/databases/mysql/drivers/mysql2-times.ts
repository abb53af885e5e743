// Up to 3.23.0, mysql2 drops the leading zeros of a TIME's fraction, and so reads 07:00:00.05 as 07:00:00.5. The text
// cannot be corrected afterwards, so the fraction is read again from the packet. Only Sluice's own commands are touched.
import type { EventEmitter } from 'node:events';

interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  readTimeString: (this: Packet, ...options: unknown[]) => string;
}

interface Command extends EventEmitter {
  execute(packet: Packet | null | undefined, connection: unknown): unknown;
}

const TIME_COLUMN = 11;
/** A TIME is its length, a sign, days, hours, minutes and seconds, and then its microseconds unless they are zero. */
const MICROSECONDS_AT = 9;
const LENGTH_WITH_MICROSECONDS = 12;

function readExactTime(this: Packet, ...options: unknown[]): string {
  const { buffer, offset } = this;
  const text = (Object.getPrototypeOf(this) as Packet).readTimeString.apply(this, options);
  if (buffer[offset] !== LENGTH_WITH_MICROSECONDS) return text;
  const microseconds = String(buffer.readUInt32LE(offset + MICROSECONDS_AT)).padStart(6, '0');
  return text.replace(/\.\d*$/, `.${microseconds.replace(/(?<=.)0+$/, '')}`);
}

function correctTimes(this: Command, fields: readonly { readonly columnType: number }[] | undefined): void {
  if (!fields?.some(({ columnType }) => columnType === TIME_COLUMN)) return;
  const execute = this.execute.bind(this);
  this.execute = (packet, connection) => {
    // The versions that are also told the column's precision are right.
    if (packet?.readTimeString.length === 1) packet.readTimeString = readExactTime;
    return execute(packet, connection);
  };
}

/** Makes the command that `connection.execute` has returned read times exactly. */
export const withExactTimes = (command: EventEmitter): EventEmitter => command.on('fields', correctTimes);
