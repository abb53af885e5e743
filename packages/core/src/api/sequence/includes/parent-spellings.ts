// A foreign key may be spelled differently from the key that it refers to: under a collation that ignores case, or where
// a `char(n)` column pads one of them. Only the database can say which row it means.
import type { Context } from '../../../connection/context';
import { type Cells, emptyCells } from '../../../rows/automatic-columns';
import { canonicalReader, identityReader } from '../../../rows/decoding';
import { rowsOf } from '../../../rows/reading';
import { amongKeys, readBack } from '../../../rows/row-lookups';
import type { Link } from '../../../schema/tables/links';
import { compare, connect } from '../../../sql/tree/node';
import { outputs, selectNode } from '../../../sql/tree/select-node';
import { tableSource } from '../../../sql/tree/source';
import { looseIdentityOf } from '../../../types/loose-identity';
import { identityOf, scalarIdentity } from '../../../types/snapshot';
import { withoutTrailingSpaces } from '../../../types/text';
import type { Keys } from './members-select';

/** From the identity of a foreign key to that of the key which it refers to. */
type Spellings = Map<unknown, unknown>;

const endsInSpace = (cell: unknown): cell is string => typeof cell === 'string' && cell.endsWith(' ');

export const isPadded = (key: readonly unknown[]): boolean => key.some(endsInSpace);

/** The keys to ask for. A column that does not pad holds a padded key without its spaces. */
export function withUnpadded(keys: Keys): Keys {
  if (!keys.some(isPadded)) return keys;
  return [
    ...keys,
    ...keys.filter(isPadded).map((key) => key.map((cell) => (endsInSpace(cell) ? withoutTrailingSpaces(cell) : cell))),
  ];
}

/** Whether padding counts depends on the types of both columns, so only a join compares them as their foreign key does. */
async function spellingsByJoin(link: Link, foreignKeys: Keys, context: Context): Promise<Spellings> {
  const { columns, targetColumns } = link;
  const child = tableSource(link.table, 'child');
  const parent = tableSource(link.target, 'parent');
  const own = columns.map((column) => column.at(child));
  const referred = targetColumns.map((column) => column.at(parent));
  const on = connect(
    'and',
    own.map((node, i) => compare(node, '=', referred[i]!)),
  );
  const select = selectNode({
    outputs: outputs([...own, ...referred]),
    distinct: true,
    from: child,
    joins: [{ type: 'inner', source: parent, on }],
    where: amongKeys(columns, foreignKeys, child),
    withDeleted: true,
  });
  const readers = [...columns, ...targetColumns].map((column, i) =>
    canonicalReader(context.executor.dialect, column, i),
  );
  const foreignKeyIn = identityReader(readers.slice(0, columns.length));
  const keyIn = identityReader(readers.slice(columns.length));
  return new Map((await rowsOf(select, context)).map((row) => [foreignKeyIn(row), keyIn(row)]));
}

async function spellingsByLookup(link: Link, foreignKeys: Keys, context: Context): Promise<Spellings> {
  const { target, targetColumns } = link;
  const lookups = new Map<unknown, Cells>();
  for (const key of foreignKeys) {
    const cells = emptyCells(target);
    targetColumns.forEach(({ index }, i) => (cells[index] = key[i]));
    lookups.set(identityOf(key), cells);
  }
  if (lookups.size > 0) await readBack(target, targetColumns, targetColumns, [...lookups.values()], context);
  return new Map(
    [...lookups].map(([stray, cells]) => [stray, identityOf(targetColumns.map(({ index }) => cells[index]))]),
  );
}

/** `known` are keys of the parents' table, as it spells them. */
async function spellingsOf(link: Link, foreignKeys: Keys, known: Keys, context: Context): Promise<Spellings> {
  if (foreignKeys.length === 0) return new Map();
  const mayBePadded = foreignKeys.some(isPadded) || known.some(isPadded);
  const joined: Spellings = mayBePadded
    ? await spellingsByJoin(link, foreignKeys, context)
    : new Map<unknown, unknown>();
  const left = foreignKeys.filter((key) => !joined.has(identityOf(key)));
  return new Map([...joined, ...(await spellingsByLookup(link, left, context))]);
}

/** For `strays`, the foreign keys of members that were read for the parents `asked`, and equal none of those keys. */
export function parentSpellings(link: Link, strays: Keys, asked: Keys, context: Context): Promise<Spellings> {
  if (strays.length === 0) return Promise.resolve(new Map());
  const spellings = link.targetColumns.map((_, i) => new Set(asked.map((key) => scalarIdentity(key[i]))));
  // A condition on several columns also matches other combinations of their values.
  const respelled = strays.filter((key) => !key.every((cell, i) => spellings[i]!.has(scalarIdentity(cell))));
  return spellingsOf(link, respelled, asked, context);
}

/** For the foreign keys that equal the key of no row which was found for them, though they may mean one. */
export function referentSpellings(link: Link, foreignKeys: Keys, keys: Keys, context: Context): Promise<Spellings> {
  const loaded = new Set(keys.map(identityOf));
  const unmatched = foreignKeys.filter((key) => !loaded.has(identityOf(key)));
  if (unmatched.length === 0) return Promise.resolve(new Map());
  const alike = new Set(keys.map(looseIdentityOf));
  const candidates = unmatched.filter((key) => alike.has(looseIdentityOf(key)));
  return spellingsOf(link, candidates, keys, context);
}
