import type { TableName } from '../../../catalog/catalog';
import type { Respelling, Spelling } from '../../../catalog/data-changes';
import type { MigrationSession } from '../../../catalog/migration-session';
import type { Ddl } from '../../../ports/ddl';
import type { TypeDescription } from '../../../types/value-type';
import { looksLikeMillis, spellingsIn, startsWithDay } from './values';

/** As milliseconds, numbers below this would all lie in the first two days of 1970. */
const LEAST_SECONDS = 1e8;
/** The end of the year 9999. */
const MOST_SECONDS = 253_402_300_800;

export const isEpoch = (spelling: Spelling): boolean => spelling.startsWith('epoch');

const spellingOf = ({ kind, storedAs }: TypeDescription): Spelling => storedAs ?? (kind === 'date' ? 'date' : 'sql');

/** Spells the columns `seconds`, since 1970, and `digits`, those of the fraction without its trailing zeros. */
function spelled(to: Spelling): string {
  const millis = `seconds * 1000 + substr(digits || '000', 1, 3)`;
  if (to === 'date') return `date(seconds, 'unixepoch')`;
  if (to === 'epochMillis') return millis;
  if (to === 'epochSeconds') return `iif(digits = '', seconds, (${millis}) / 1000.0)`;
  const fraction = `'.' || digits || substr('000', length(digits) + 1)`;
  return [
    `strftime('%Y-%m-%d${to.startsWith('sql') ? ' ' : 'T'}%H:%M:%S', seconds, 'unixepoch')`,
    to.includes('Millis') ? fraction : `iif(digits = '', '', ${fraction})`,
    ...(to.endsWith('Utc') ? [`'Z'`] : []),
  ].join(' || ');
}

interface Conversion {
  readonly value: string;
  /** Leaves out what cannot be read, which would become NULL. */
  readonly where: string;
}

/** SQLite's date functions round to a millisecond, so the fraction is kept from them. */
function fromText(name: string, to: Spelling): Conversion {
  const zone = `ltrim(substr(${name}, 20), '.0123456789')`;
  const seconds = `cast(strftime('%s', substr(${name}, 1, 19) || ${zone}) as integer)`;
  const digits = `rtrim(substr(${name}, 21, max(0, length(${name}) - 20 - length(${zone}))), '0')`;
  return {
    value: `(select ${spelled(to)} from (select ${seconds} as seconds, ${digits} as digits))`,
    where: `${startsWithDay(name)} and ${seconds} is not null`,
  };
}

/** A text column holds a number as its digits. */
const isNumber = (name: string): string => `${name} = cast(${name} as numeric)`;

/** The file in which a migration runs may have another unit than the one that it was written against. */
const hasUnit = (table: string, name: string, unit: Spelling): string =>
  `(select avg(${looksLikeMillis(name)}) from ${table} where ${isNumber(name)}) ${unit === 'epochMillis' ? '>=' : '<'} 0.5`;

function fromNumber(table: string, name: string, from: Spelling, to: Spelling): Conversion {
  const millis = `cast(round(${name}${from === 'epochSeconds' ? ' * 1000' : ''}) as integer)`;
  const rest = '(millis % 1000 + 1000) % 1000';
  const parts = `(millis - ${rest}) / 1000 as seconds, rtrim(printf('%03d', ${rest}), '0') as digits`;
  // Beside text, numbers are read as milliseconds, so converting them as such changes no date.
  const guard = from === 'epochMillis' && !isEpoch(to) ? '' : ` and ${hasUnit(table, name, from)}`;
  return {
    value: `(select ${spelled(to)} from (select ${parts} from (select ${millis} as millis)))`,
    where: `${isNumber(name)} and abs(${millis}) < ${MOST_SECONDS * 1000}${guard}`,
  };
}

/**
 * The update that respells some columns of a table: all at once, since a check may compare them. `or abort` overrules a
 * conflict clause that would delete rows, and with `from` every value is worked out before any is written.
 */
export function respellingSql(ddl: Ddl, target: TableName, respellings: readonly Respelling[]): string {
  const table = ddl.table(target);
  const assignments = respellings.map(({ column, from, to }) => {
    const name = `${table}.${ddl.name(column)}`;
    const conversions = [...(isEpoch(from) ? [fromNumber(table, name, from, to)] : []), fromText(name, to)];
    const cases = conversions.map(({ value, where }) => `when ${where} then ${value}`);
    return `${ddl.name(column)} = case ${cases.join(' ')} else ${name} end`;
  });
  return `update or abort ${table} set ${assignments.join(', ')} from (select 1)`;
}

/** No schema records a spelling, so the values tell: most have another than the declared one, and some would change. */
export async function findRespelling(
  session: MigrationSession,
  table: string,
  name: string,
  declared: TypeDescription,
): Promise<Pick<Respelling, 'from' | 'to'> | undefined> {
  const spellings = await spellingsIn(session, table, name);
  const [from, to] = [spellings[0], spellingOf(declared)];
  if (from === undefined || from === to) return undefined;
  // Small numbers are also the milliseconds around 1970, so any large one bears the declaration out.
  if (from === 'epochSeconds' && to === 'epochMillis' && spellings.includes(to)) return undefined;
  const column = `${table}.${name}`;
  const { value, where } = fromText(column, to);
  const least = isEpoch(to) ? (to === 'epochMillis' ? LEAST_SECONDS : MOST_SECONDS) : 0;
  const differs = isEpoch(from) ? `abs(${column}) >= ${least}` : `${where} and ${value} is not ${column}`;
  const found = await session.query(`select 1 from ${table} where ${differs} limit 1`);
  return found.length > 0 ? { from, to } : undefined;
}
