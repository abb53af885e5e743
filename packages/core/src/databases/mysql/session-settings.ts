import type { Row } from '../../ports/driver';
import type { Statement } from '../../sql/compiler/compiler';

/** Runs SQL on one session. */
export type Ask = (sql: string) => Promise<{ readonly rows: readonly Row[] }>;

/** A variable of the session, and the SQL of the value that it must be given. */
export interface Correction {
  readonly name: string;
  readonly value: string;
  /** Without this, the variable concerns how transactions end, and must not change while one is open. */
  readonly matters?: (statement: Statement) => boolean;
}

const always = (): boolean => true;
const inWrites = ({ writes }: Statement): boolean => writes;
const withRows = ({ outputs }: Statement): boolean => outputs.length > 0;
const inPlainSql = ({ tables }: Statement): boolean => tables === undefined;

/** MySQL converts TIMESTAMP columns through the session's zone. */
export const IN_UTC: Correction = { name: 'time_zone', value: "'+00:00'", matters: ({ hasInstants }) => hasInstants };

const NO_LIMIT = '18446744073709551615';

/** These change values, or what Sluice's SQL means. */
const HARMFUL_MODES = ['EMPTY_STRING_IS_NULL', 'PAD_CHAR_TO_FULL_LENGTH', 'ORACLE'];
/** These leave parts out of SHOW CREATE TABLE, such as `auto_increment`, or stand for modes that do. */
const CONCEALING_MODES = /^(NO_(FIELD|KEY|TABLE)_OPTIONS|DB2|MAXDB|MSSQL|POSTGRESQL|MYSQL323|MYSQL40|ANSI)$/;

/** The other modes stay, since the application's own SQL may rely on them. */
function modeCorrection(current: string): Correction | undefined {
  const modes = current.split(',').filter((mode) => mode !== '');
  const kept = modes.filter((mode) => !HARMFUL_MODES.includes(mode) && !CONCEALING_MODES.test(mode));
  // Otherwise a text that is too long is cut, and a missing value is made up.
  const isStrict = modes.some((mode) => mode.startsWith('STRICT_'));
  if (isStrict && kept.length === modes.length) return undefined;
  const value = `'${(isStrict ? kept : [...kept, 'STRICT_ALL_TABLES']).join()}'`;
  if (modes.some((mode) => HARMFUL_MODES.includes(mode))) return { name: 'sql_mode', value, matters: always };
  return { name: 'sql_mode', value, matters: isStrict ? inPlainSql : inWrites };
}

type Requirement = readonly [name: string, correct: (current: string) => Correction | undefined];

function needs(name: string, suitable: RegExp, value: string, matters?: Correction['matters']): Requirement {
  return [name, (current) => (suitable.test(current) ? undefined : { name, value, matters })];
}

const REQUIREMENTS: readonly Requirement[] = [
  // Under either, a lone write would be acknowledged and never committed.
  needs('autocommit', /^(1|ON)$/, '1'),
  needs('completion_type', /^(0|NO_CHAIN)$/, "'NO_CHAIN'"),
  ['sql_mode', modeCorrection],
  needs('sql_select_limit', /^\d{19,}$/, NO_LIMIT, withRows),
  // Texts that agree in this many bytes are sorted as equal. A larger value than the default may overflow the sort buffer.
  needs('max_sort_length', /^\d{4,}$/, '1024', withRows),
  // `id is null` would find the row that was inserted last.
  needs('sql_auto_is_null', /^(0|OFF)$/, '0', always),
  // These engines ignore a rollback.
  needs('default_storage_engine', /^(?!MyISAM$|Aria$|MEMORY$)/i, "'InnoDB'", inPlainSql),
  needs('character_set_results', /^utf8mb4$/, "'utf8mb4'", withRows),
];

export interface SessionReport {
  readonly corrections: readonly Correction[];
  /** The character set in which the server takes text, if that is not utf8mb4. */
  readonly smallCharset: string | undefined;
}

export async function inspectSession(ask: Ask): Promise<SessionReport> {
  const names = [...REQUIREMENTS.map(([name]) => name), 'character_set_client', 'character_set_connection'];
  // A limit of its own overrules sql_select_limit.
  const { rows } = await ask(`select ${names.map((name) => `@@${name}`).join(', ')} limit 1`);
  // Under EMPTY_STRING_IS_NULL or a binary character set, a value may be NULL or bytes.
  const values = names.map((_, index) => (rows[0]![index] as string | number | Buffer | null)?.toString() ?? '');
  return {
    corrections: REQUIREMENTS.flatMap(([, correct], index) => correct(values[index]!) ?? []),
    smallCharset: values.slice(REQUIREMENTS.length).find((charset) => charset !== 'utf8mb4'),
  };
}

const assignments = (corrections: readonly Correction[]): string =>
  corrections.map(({ name, value }) => `${name} = ${value}`).join(', ');

export const correcting = (corrections: readonly Correction[]): string => `set ${assignments(corrections)}`;

/** Makes the corrections so that `restoring` can take them back. */
export function correctingForNow(corrections: readonly Correction[]): string {
  const saved = corrections.map(({ name }) => `@sluice_own_${name} = @@session.${name}`);
  return `set ${saved.join(', ')}, ${assignments(corrections)}`;
}

export const restoring = (corrections: readonly Correction[]): string =>
  `set ${corrections.map(({ name }) => `${name} = @sluice_own_${name}`).join(', ')}`;

/** Ends the transaction that autocommit = 0 or a chained commit has left open, as BEGIN would. */
export const END_LEFTOVER_TRANSACTION = 'commit and no chain no release';
