import type { CatalogTable, Column } from '../../../catalog/catalog';
import { isInteger, isTemporal, type Kind } from '../../../catalog/column-types';
import type { MigrationSession } from '../../../catalog/migration-session';
import type { Observation } from '../../../ports/migrator';
import type { DateSpelling, TypeDescription } from '../../../types/value-type';

const DAY = '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]';

/** Epoch seconds of this size would be past the year 5000. */
const LEAST_MILLISECONDS = 1e11;

/** Julian days stay below this. */
const LEAST_FRACTIONAL_SECONDS = 1e7;

/** The year 9999 stands for "never", and as milliseconds would be nine hours of 1978. */
const LAST_YEAR_IN_SECONDS = 'between 253370764800 and 253402300800';

/** The condition that a number is more likely milliseconds than seconds. */
export const looksLikeMillis = (name: string): string =>
  `(abs(${name}) >= ${LEAST_MILLISECONDS} and abs(${name}) not ${LAST_YEAR_IN_SECONDS})`;

/** The condition that a value starts with a day of the calendar. SQLite itself would take 30 February for 2 March. */
export const startsWithDay = (name: string): string =>
  `${name} glob '${DAY}*' and date(substr(${name}, 1, 10), '+0 days') is substr(${name}, 1, 10)`;

/** Gives a value's shape: its digits as `0`, or its kind of number. */
const shapeOf = (name: string): string => `case
  when typeof(${name}) = 'integer' or (typeof(${name}) = 'real' and abs(${name}) >= ${LEAST_FRACTIONAL_SECONDS})
    then iif(${looksLikeMillis(name)}, 'epochMillis', 'epochSeconds')
  when typeof(${name}) <> 'text' or not (${startsWithDay(name)}) or date(${name}) is null then 'unreadable'
  else 'text' || ${[...'123456789'].reduce((sql, digit) => `replace(${sql}, '${digit}', '0')`, `substr(${name}, 11)`)} end`;

function spellingOf(shape: string, showsMillis: boolean): DateSpelling | 'date' {
  if (shape.startsWith('epoch')) return shape as DateSpelling;
  if (shape === 'text') return 'date';
  const millis = showsMillis ? 'Millis' : '';
  return shape.startsWith('textT') ? `iso${millis}${shape.endsWith('Z') ? 'Utc' : ''}` : `sql${millis}`;
}

interface Shape {
  readonly shape: string;
  readonly count: unknown;
  readonly timed: unknown;
}

/** The shapes of a column's values, the most frequent first. */
const shapesIn = (session: MigrationSession, from: string, name: string): Promise<Shape[]> =>
  session.query<Shape>(
    `select ${shapeOf(name)} as shape, count(*) as count,
       max(iif(typeof(${name}) in ('integer', 'real'), ${name} % 86400 <> 0, substr(${name}, 11) glob '*[1-9]*')) as timed
     from ${from} where ${name} is not null group by 1 order by count(*) desc, 1`,
  );

/** A program that writes milliseconds at all writes them always, unless some value shows otherwise. */
const alwaysShowMillis = (shapes: readonly Shape[]): boolean =>
  shapes.filter(({ shape }) => shape.includes(':')).every(({ shape }) => shape.includes('.'));

/** The spellings of a column's dates, the most frequent first. */
export async function spellingsIn(
  session: MigrationSession,
  from: string,
  name: string,
): Promise<(DateSpelling | 'date')[]> {
  const shapes = (await shapesIn(session, from, name)).filter(({ shape }) => shape !== 'unreadable');
  const showsMillis = alwaysShowMillis(shapes);
  const counts = new Map<DateSpelling | 'date', number>();
  for (const { shape, count } of shapes) {
    const spelling = spellingOf(shape, showsMillis);
    counts.set(spelling, (counts.get(spelling) ?? 0) + Number(count));
  }
  return [...counts].sort(([, a], [, b]) => b - a).map(([spelling]) => spelling);
}

/** The kind and the spelling that most of a column's dates have. */
async function temporalType(
  session: MigrationSession,
  from: string,
  name: string,
  type: TypeDescription,
): Promise<Observation> {
  const shapes = await shapesIn(session, from, name);
  if (shapes.length === 0) return { type };
  if (shapes.some(({ shape }) => shape === 'unreadable')) return { problem: 'holds values that are no dates' };
  const showsMillis = alwaysShowMillis(shapes);
  const hasMillis = shapes.some(({ shape }) => shape === 'epochMillis');
  const [spelling, ...others] = new Set(
    shapes.map(({ shape }) => spellingOf(hasMillis && shape === 'epochSeconds' ? 'epochMillis' : shape, showsMillis)),
  );
  const isInstant = shapes.some(({ shape }) => /^epoch|Z$|[+-]00/.test(shape));
  const hasTimes = shapes.some(({ timed }) => Number(timed) > 0);
  const isDate = !hasTimes && (type.kind === 'date' || spelling === 'date');
  const kind = isDate ? 'date' : isInstant || type.kind === 'timestamp' ? 'timestamp' : 'datetime';
  const storedAs = spelling === 'date' || (spelling === 'sql' && !isDate) ? undefined : spelling;
  const isUneven = others.length > 0 || shapes.some(({ shape }) => /[+-]00|^text .*Z$/.test(shape));
  const warning = `spells its dates in more than one way, or with offsets. All are read, but comparisons assume '${storedAs ?? 'sql'}'`;
  return { type: { kind, storedAs }, warning: isUneven ? warning : undefined };
}

const UUID = [8, 4, 4, 4, 12].map((digits) => '[0-9a-fA-F]'.repeat(digits)).join('-');

const notNumbers = (name: string): string => `typeof(${name}) in ('text', 'blob')`;
const notText = (name: string): string => `typeof(${name}) = 'blob'`;

/** For each kind, what its values are, and the condition for one that is not. */
const MISFITS: Partial<Record<Kind, readonly [string, (name: string) => string]>> = {
  boolean: ['neither true nor false', (name) => `${name} not in (0, 1, 't', 'f', 'true', 'false')`],
  json: ['not JSON', (name) => `not json_valid(${name}) and ${name} is not null`],
  double: ['no numbers', notNumbers],
  decimal: ['no numbers', notNumbers],
  varchar: ['not text', notText],
  text: ['not text', notText],
  blob: ['numbers', (name) => `typeof(${name}) in ('integer', 'real')`],
  uuid: ['no UUIDs', (name) => `${name} not glob '${UUID}'`],
  time: [
    'no times of day',
    (name) =>
      `${name} not glob '[0-2][0-9]:*' or ${name} glob '*[^0-9:.]*' or ${name} >= '24:' or (${name} is not null and time(${name}) is null)`,
  ],
};

/** SQLite lets any column hold any value, so the values have the last word on its type. */
export async function observe(
  session: MigrationSession,
  table: CatalogTable,
  column: Column,
  type: TypeDescription,
): Promise<Observation> {
  const [from, name] = [session.ddl.table(table), session.ddl.name(column.name)];
  const any = async (condition: string): Promise<boolean> =>
    (await session.query(`select 1 from ${from} where ${condition} limit 1`)).length > 0;
  if (isTemporal(type)) return temporalType(session, from, name, type);
  const members = type.members?.map((member) => session.ddl.literal(String(member))).join(', ');
  if (members && (await any(`${name} collate binary not in (${members})`))) return { problem: 'holds other values' };
  const misfit = MISFITS[type.kind];
  if (misfit && (await any(misfit[1](name)))) return { problem: `holds values that are ${misfit[0]}` };
  if (!isInteger(type)) return { type };
  if (await any(`typeof(${name}) not in ('integer', 'null')`)) return { problem: 'holds values that are no integers' };
  const isWide = type.kind === 'int' && (await any(`${name} not between -2147483648 and 2147483647`));
  return { type: isWide ? { kind: 'long' } : type };
}
