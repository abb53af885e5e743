import { types } from 'node:util';
import type { PlainAnswer } from '../../../connection/knex/hosted-client';
import { notInstalled } from '../../../connection/knex/instances';
import type { Result } from '../../../ports/driver';
import { isMissingModule, requireUnbundled } from '../../../support/unbundled';
import { arrayLiteral } from '../storage';

export const PGLITE_PACKAGE = '@electric-sql/pglite';

type Message =
  | { readonly name: 'rowDescription'; readonly fields: readonly { name: string; dataTypeID: number }[] }
  | { readonly name: 'dataRow'; readonly fields: readonly (string | null)[] }
  | { readonly name: 'commandComplete'; readonly text: string };

/** What Sluice uses of a PGlite database. */
export interface Pglite {
  readonly waitReady: Promise<void>;
  readonly closed: boolean;
  readonly parsers: Readonly<Record<number, ((text: string, typeId: number) => unknown) | undefined>>;
  execProtocol(message: Uint8Array): Promise<{ messages: readonly Message[] }>;
  /** Keeps the database's own `query`, `exec` and `transaction` waiting. */
  _runExclusiveTransaction<T>(work: () => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

interface Library {
  readonly PGlite: { create(options: object): Promise<Pglite> };
  readonly protocol: {
    readonly serialize: Record<
      'parse' | 'bind' | 'describe' | 'execute' | 'sync' | 'query',
      (part?: unknown) => Uint8Array
    >;
  };
}

let library: Library | undefined;

/** It reads its WebAssembly from its own folder, so it cannot go into a bundle. */
export function loadPglite(): Library {
  try {
    library ??= requireUnbundled(PGLITE_PACKAGE) as Library;
    return library;
  } catch (error) {
    throw isMissingModule(error, PGLITE_PACKAGE) ? notInstalled(PGLITE_PACKAGE, error) : error;
  }
}

/** A value as pg would send it: bytes as they are, and everything else as text. */
function toWire(value: unknown): string | Buffer | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return `${value as string}`;
  if (types.isUint8Array(value)) return Buffer.from(value.buffer, value.byteOffset, value.length);
  if (types.isDate(value)) return value.toISOString();
  if (!Array.isArray(value)) return JSON.stringify(value);
  // Each inner array is a literal of its own, which must not be quoted.
  return value.some(Array.isArray) ? `{${value.map(toWire).join()}}` : arrayLiteral(value, toWire);
}

/** PGlite's own `query` converts every value by its type, and takes five calls into the database where this takes one. */
async function exchange(database: Pglite, sql: string, values: readonly unknown[]): Promise<readonly Message[]> {
  const { serialize } = loadPglite().protocol;
  // As in pg, a text without values may hold several statements.
  const parts =
    values.length === 0
      ? [serialize.query(sql)]
      : [
          serialize.parse({ text: sql }),
          serialize.bind({ values: values.map(toWire) }),
          serialize.describe({ type: 'P' }),
          serialize.execute({}),
          serialize.sync(),
        ];
  return (await database.execProtocol(Buffer.concat(parts))).messages;
}

interface Answer {
  columns: readonly { name: string; dataTypeID: number }[];
  readonly rows: (readonly (string | null)[])[];
  /** Such as `UPDATE 3`. */
  tag: string;
}

/** The answer to the last statement. */
function lastAnswer(messages: readonly Message[]): Answer {
  const empty = (): Answer => ({ columns: [], rows: [], tag: '' });
  let last = empty();
  let current = empty();
  for (const message of messages) {
    if (message.name === 'dataRow') current.rows.push(message.fields);
    if (message.name === 'rowDescription') current.columns = message.fields;
    if (message.name !== 'commandComplete') continue;
    current.tag = message.text;
    last = current;
    current = empty();
  }
  return last;
}

const countIn = (tag: string): number => Number(/ (\d+)$/.exec(tag)?.[1] ?? 0);

/** Rows stay the arrays of text that the database sent. */
export async function runOnPglite(database: Pglite, sql: string, values: readonly unknown[]): Promise<Result> {
  const { rows, tag } = lastAnswer(await exchange(database, sql, values));
  return { rows, count: countIn(tag), rolledBack: tag === 'ROLLBACK' };
}

/** Rows are objects, whose values PGlite's parsers have converted. */
export async function queryPglite(database: Pglite, sql: string, values: readonly unknown[]): Promise<PlainAnswer> {
  const { columns, rows, tag } = lastAnswer(await exchange(database, sql, values));
  const parsed = (text: string | null, typeId: number): unknown => {
    const parse = database.parsers[typeId];
    return text !== null && parse ? parse(text, typeId) : text;
  };
  return {
    rows: rows.map((row) =>
      Object.fromEntries(columns.map(({ name, dataTypeID }, i) => [name, parsed(row[i] ?? null, dataTypeID)])),
    ),
    count: countIn(tag),
    command: tag.split(' ')[0],
  };
}
