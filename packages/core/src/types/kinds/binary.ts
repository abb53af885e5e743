import { types } from 'node:util';
import { expected, Misfit } from '../../errors/misfit';
import type { Kind } from '../kind';
import type { Sized } from './index';
import { readLength } from './text';

const SIZED_BLOBS = ['blob', 'tinyblob', 'mediumblob', 'longblob'];

function checkBytes(value: unknown, length: number | undefined): Buffer {
  if (!types.isUint8Array(value)) throw expected('a Uint8Array', value);
  if (length !== undefined && value.length > length) throw new Misfit(`it is longer than ${length} bytes`);
  return Buffer.from(value);
}

/** Gives a plain `Uint8Array` of its own, since a driver's `Buffer` may share its memory with other values. */
function readBytes(stored: unknown): Uint8Array {
  return new Uint8Array(types.isUint8Array(stored) ? stored : Buffer.from(String(stored)));
}

/** PostgreSQL's setting `bytea_output` chooses between hexadecimal and octal escapes. */
function readBytea(stored: unknown): Uint8Array {
  const text = String(stored);
  if (text.startsWith('\\x')) return new Uint8Array(Buffer.from(text.slice(2), 'hex'));
  const latin1 = text.replace(/\\(\\|[0-7]{3})/g, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(parseInt(code, 8)),
  );
  return new Uint8Array(Buffer.from(latin1, 'latin1'));
}

function readBase64(wire: unknown): Uint8Array {
  if (typeof wire !== 'string') throw expected('a base64 string', wire);
  const decoded = Buffer.from(wire, 'base64');
  // Node skips what is not base64, so the only check is the way back.
  if (decoded.toString('base64') !== wire.padEnd(Math.ceil(wire.length / 4) * 4, '='))
    throw new Misfit('expected base64');
  return decoded;
}

const binary: Kind = {
  family: 'binary',
  check({ length }) {
    return (value) => checkBytes(value, length);
  },
  toUser: (canonical: Buffer) => new Uint8Array(canonical),
  checkDecoded: () => (value) => checkBytes(value, undefined),
  fromWire: readBase64,
  standard: { sqlType: 'blob', decoder: () => readBytes },
  typeScriptType: 'Uint8Array',
  shapes: ['Uint8Array'],
  holdsAll: (type, from, { family }) => family === 'binary' && (from.length ?? Infinity) <= (type.length ?? Infinity),
};

export const bytes: Kind<Sized> = {
  ...binary,
  options: ['length'],
  readOptions: readLength,
  postgres: { sqlType: 'bytea', decoder: () => readBytea },
  mysql: { sqlType: ({ length }) => `varbinary(${length})`, sqlNames: ['binary', 'varbinary'] },
  fromSqlArguments: ([length]) => (length ? { kind: 'bytes', length } : { kind: 'text' }),
};

export const blob: Kind = {
  ...binary,
  postgres: { sqlType: 'bytea', sqlNames: ['bytea'], decoder: () => readBytea },
  mysql: { sqlType: 'longblob', sqlNames: SIZED_BLOBS },
  sqlite: { sqlNames: SIZED_BLOBS },
};
