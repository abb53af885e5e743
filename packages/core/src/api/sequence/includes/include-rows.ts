// Reads the rows that an include asks for. Entities and plain objects are both made from these.
import type { Context } from '../../../connection/context';
import { UsageError } from '../../../errors/errors';
import type { Row } from '../../../ports/driver';
import { canonicalReader, identityReader, type Reader } from '../../../rows/decoding';
import { rowsOf } from '../../../rows/reading';
import { amongKeys } from '../../../rows/row-lookups';
import type { ReferenceProperty, RelationProperty } from '../../../schema/mapping/properties';
import { selectNode } from '../../../sql/tree/select-node';
import { identityOf } from '../../../types/snapshot';
import { type Keys, membersQuery } from './members-select';
import type { Prefetched } from './packed-includes';
import { parentSpellings, withUnpadded } from './parent-spellings';
import { filtered, type Plan, toSelect } from '../plan';

export interface MemberRows {
  /** By the identity of each key that was asked for, the rows of its members in their order. */
  readonly byParent: ReadonlyMap<unknown, readonly Row[]>;
  /** The foreign keys that are spelled differently from their parent's key. */
  readonly respelled: ReadonlyMap<unknown, unknown>;
}

const NO_SPELLINGS: MemberRows['respelled'] = new Map();

function sortByKey(rows: Row[], keyOf: Reader<number | bigint>): void {
  const keys = rows.map(keyOf);
  if (keys.every((key, i) => i === 0 || keys[i - 1]! <= key)) return;
  const positions = keys.map((_, i) => i).sort((a, b) => (keys[a]! < keys[b]! ? -1 : keys[a]! > keys[b]! ? 1 : 0));
  positions.map((position) => rows[position]!).forEach((row, i) => (rows[i] = row));
}

/** Reads the members of the parents that have these keys. */
export async function readMembers(
  relation: RelationProperty,
  plan: Plan,
  keys: Keys,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<MemberRows> {
  const byKey = prefetched?.byKey;
  if (byKey && keys.every((key) => byKey.has(identityOf(key)))) return { byParent: byKey, respelled: NO_SPELLINGS };
  // Not literals, which V8 might learn to put into old space, where they would keep every row alive long after use.
  const byParent = new Map(keys.map((key) => [identityOf(key), Array.of<Row>()]));
  if (keys.length === 0) return { byParent, respelled: NO_SPELLINGS };
  const { link } = relation;
  const { dialect } = context.executor;
  const { select, parentAt, unsortedKey } = membersQuery(relation, plan, (holder) =>
    amongKeys(link.columns, withUnpadded(keys), holder),
  );
  const rows = await rowsOf(selectNode(select), context);
  const readers = link.columns.map((column, i) => canonicalReader(dialect, column, parentAt[i]!));
  const foreignKeyIn = (row: Row): unknown[] => readers.map((read) => read(row));
  const parentOf = identityReader(readers);
  const strays = rows.filter((row) => !byParent.get(parentOf(row))?.push(row));
  const respelled = await parentSpellings(link, strays.map(foreignKeyIn), keys, context);
  if (respelled.size > 0) {
    // The rows are dealt out again, so that those spelled differently take their places in the order.
    for (const members of byParent.values()) members.length = 0;
    for (const row of rows) (byParent.get(parentOf(row)) ?? byParent.get(respelled.get(parentOf(row))))?.push(row);
  }
  if (unsortedKey) {
    const keyOf = canonicalReader(dialect, unsortedKey, plan.selection.layout.positions.get(unsortedKey)!);
    for (const members of byParent.values()) sortByKey(members, keyOf as Reader<number | bigint>);
  }
  return { byParent, respelled };
}

/** Reads the rows that these foreign keys refer to. A key of several columns may find more. */
export async function readReferents(
  { link }: ReferenceProperty,
  plan: Plan,
  keys: Keys,
  context: Context,
  prefetched: Prefetched | undefined,
): Promise<readonly Row[]> {
  if (prefetched?.byKey) {
    const found = keys.map((key) => prefetched.byKey!.get(identityOf(key))?.[0]);
    // A key without a row may be another spelling of one that has.
    if (found.every((row) => row !== undefined)) return [...new Set(found)];
  }
  const condition = amongKeys(link.targetColumns, withUnpadded(keys));
  return rowsOf(selectNode(toSelect(filtered(plan, condition), plan.selection.outputs)), context);
}

export function refuseSeveral({ link, name, many }: RelationProperty, members: readonly unknown[]): void {
  if (many || members.length <= 1) return;
  throw new UsageError(
    `${link.target.label}.${name} is a hasOne, but a row has ${members.length}. Sort them and take(1).`,
  );
}
