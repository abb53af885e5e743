// A cursor is base64url of a format byte, a checksum and a JSON array of sort values. The checksum also covers the table
// and the order, which tells a foreign cursor from its own.
import { types } from 'node:util';
import type { Node } from '../../sql/tree/node';
import { nodeCrypto } from '../../support/built-ins';
import { scalarIdentity } from '../../types/snapshot';

const FORMAT = 1;
const CHECK_BYTES = 8;

/** Stands in for the value of a key that sorts by a number, as an enum does by its position. */
export class Position {
  constructor(readonly digits: string) {
    if (!/^\d{1,20}$/.test(digits)) throw new TypeError('A position is a whole number.');
  }
}

/** Describes a sort key in terms that are the same in every process and release. */
function signature(node: Node): unknown {
  switch (node.kind) {
    case 'column':
      return [node.source.alias, node.name];
    case 'param':
      return String(scalarIdentity(node.value));
    case 'operation':
      return [node.name, node.option, node.args.map(signature)];
    case 'fragment':
      return [node.parts, node.args.map(signature)];
    case 'select':
      return [
        node.select.from.alias,
        node.select.outputs.nodes.map(signature),
        node.select.where && signature(node.select.where),
      ];
  }
}

export const identityOfOrder = (table: string, order: readonly Node[]): string =>
  JSON.stringify([table, order.map(signature)]);

function pack(stored: unknown): unknown {
  if (stored instanceof Position) return { p: stored.digits };
  if (typeof stored === 'bigint') return { n: String(stored) };
  if (stored === Infinity || stored === -Infinity) return { i: Math.sign(stored) };
  return types.isUint8Array(stored) ? { b: Buffer.from(stored).toString('base64') } : stored;
}

function unpack(packed: unknown): unknown {
  if (typeof packed === 'boolean') throw new TypeError('No driver gives a boolean.');
  if (typeof packed !== 'object' || packed === null) return packed;
  const { p, n, i, b } = packed as { p?: string; n?: string; i?: number; b: string };
  if (p !== undefined) return new Position(p);
  if (i !== undefined) return i < 0 ? -Infinity : Infinity;
  return n === undefined ? Buffer.from(b, 'base64') : BigInt.asIntN(64, BigInt(n));
}

function checksum(identity: string, body: Buffer): Buffer {
  return nodeCrypto().createHash('sha256').update(identity).update(body).digest().subarray(0, CHECK_BYTES);
}

export function writeCursor(identity: string, values: readonly unknown[]): string {
  const body = Buffer.from(JSON.stringify(values.map(pack)));
  return Buffer.concat([Buffer.of(FORMAT), checksum(identity, body), body]).toString('base64url');
}

/** Throws if the cursor is damaged, or was made for another order. */
export function readCursor(identity: string, cursor: unknown): unknown[] {
  const bytes = Buffer.from(cursor as string, 'base64url');
  const body = bytes.subarray(1 + CHECK_BYTES);
  const isIntact =
    bytes.toString('base64url') === cursor &&
    bytes[0] === FORMAT &&
    checksum(identity, body).equals(bytes.subarray(1, 1 + CHECK_BYTES));
  if (!isIntact) throw new TypeError('The checksum differs.');
  return (JSON.parse(body.toString()) as unknown[]).map(unpack);
}
