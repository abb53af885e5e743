import { warnOnce } from '../../connection/events';
import type { Row } from '../../ports/driver';
import { quoteText } from '../../sql/compiler/standard-sql';
import { quote } from './sql/quote';

/** Runs SQL on one session, and gives rows of text. */
export type Ask = (sql: string, values: readonly unknown[]) => Promise<{ readonly rows: readonly Row[] }>;

/** A setting, and the value that it must be given. */
export interface Correction {
  readonly name: string;
  readonly value: string;
}

interface Requirement extends Correction {
  readonly isMetBy: (value: string) => boolean;
}

const REQUIREMENTS: readonly Requirement[] = [
  // Below 1, a double is printed with 15 digits. It is then read rounded, and a cursor never gets past it.
  { name: 'extra_float_digits', value: '3', isMetBy: (value) => Number(value) >= 1 },
  // This leaves the order of day and month, by which the application's own input is read, as it is.
  { name: 'DateStyle', value: 'ISO', isMetBy: (value) => value.startsWith('ISO') },
  // A batch travels as arrays, in which NULL would be the text 'NULL'.
  { name: 'array_nulls', value: 'on', isMetBy: (value) => value === 'on' },
  { name: 'client_encoding', value: 'UTF8', isMetBy: (value) => /^(UTF-?8|UNICODE)$/i.test(value) },
];

const unmetBy = (valueOf: (name: string, index: number) => unknown): Correction[] =>
  REQUIREMENTS.filter(({ name, isMetBy }, index) => !isMetBy(String(valueOf(name, index))));

interface Inspection {
  readonly corrections: Correction[];
  /** The id of the server's process behind the session. */
  readonly processId: number;
  /** The server's `version()`. */
  readonly version: string;
}

/** Finds out what a session needs. */
export async function inspectSession(ask: Ask): Promise<Inspection> {
  const settings = REQUIREMENTS.map(({ name }) => `current_setting('${name}')`);
  const row = (await ask(`select ${settings.join(', ')}, pg_backend_pid(), version()`, [])).rows[0]!;
  return {
    corrections: unmetBy((_, index) => row[index]),
    processId: Number(row[settings.length]),
    version: String(row[settings.length + 1]),
  };
}

/** What a new session would need. A pooler's session may have been set right by another of its clients. */
export async function correctionsForNewSession(ask: Ask): Promise<Correction[]> {
  const names = REQUIREMENTS.map(({ name }) => `'${name}'`);
  const { rows } = await ask(`select name, reset_val from pg_settings where name in (${names.join(', ')})`, []);
  return unmetBy((name) => rows.find((row) => row[0] === name)![1]);
}

export const SEARCH_PATH = 'search_path';

/** Puts `schema` in front of the search path, unless it is the first there that exists. */
export async function correctionsForSchema(ask: Ask, schema: string, isPooled: boolean): Promise<Correction[]> {
  const { rows } = await ask(
    `select setting, reset_val, current_schema(), (select count(*) from pg_namespace where nspname = $1)
     from pg_settings where name = '${SEARCH_PATH}'`,
    [schema],
  );
  const { 0: path, 1: initialPath, 2: first, 3: found } = rows[0] as Readonly<Record<number, string>>;
  if (found === '0')
    warnOnce(
      `The schema ${quote(schema)} of the database URL does not exist. Until it does, new tables go to ${first}.`,
    );
  // A pooler's next session need not have the path of this one.
  if (first === schema && (!isPooled || path === initialPath)) return [];
  const rest = isPooled ? initialPath : path;
  return [{ name: SEARCH_PATH, value: rest ? `${quote(schema)}, ${rest}` : quote(schema) }];
}

/** An E string means the same whatever standard_conforming_strings says. */
const literal = (text: string): string => `E${quoteText(text.replaceAll('\\', '\\\\'))}`;

/** A query without rows that makes the corrections, for the session or until the transaction ends. */
export function correctingQuery(corrections: readonly Correction[], scope: 'session' | 'transaction'): string {
  const calls = corrections.map(
    ({ name, value }) => `set_config('${name}', ${literal(value)}, ${scope !== 'session'})`,
  );
  return `select where concat(${calls.join(', ')}) is null`;
}

/** As that query for a transaction, but these take no snapshot. A search path is a list of names, and not a string. */
export function correctingCommands(corrections: readonly Correction[]): string[] {
  return corrections.map(
    ({ name, value }) => `set local ${name} = ${name === SEARCH_PATH ? pathItems(value) : literal(value)}`,
  );
}

function pathItems(path: string): string {
  const names = path.match(/"(?:[^"]|"")+"|[^\s,"]+/g)!;
  return names.map((name) => (name.startsWith('"') ? name : quote(name.toLowerCase()))).join(', ');
}

export async function correctSession(ask: Ask, corrections: readonly Correction[]): Promise<void> {
  if (corrections.length > 0) await ask(correctingQuery(corrections, 'session'), []);
}

/** Makes the corrections for the length of `work`. `onStuck` hears if they cannot be taken back. */
export async function whileCorrected<T>(
  ask: Ask,
  corrections: readonly Correction[],
  work: () => Promise<T>,
  onStuck: (error: unknown) => void,
): Promise<T> {
  if (corrections.length === 0) return work();
  const { rows } = await ask(`select ${corrections.map(({ name }) => `current_setting('${name}')`).join(', ')}`, []);
  const previous = corrections.map(({ name }, index) => ({ name, value: rows[0]![index] as string }));
  await correctSession(ask, corrections);
  try {
    return await work();
  } finally {
    await correctSession(ask, previous).catch(onStuck);
  }
}
