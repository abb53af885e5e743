import type { DateSpelling } from 'sluice-orm';
import type { Column, Table } from '../catalog/catalog';
import { type ColumnType, isInteger, isTemporal } from '../catalog/column-types';
import type { Session } from '../session/session';

const DAY = '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]';

/** Epoch seconds of this size would be past the year 5000. */
const LEAST_MILLISECONDS = 1e11;

/** Gives a value's shape: its digits as `0`, or its kind of number. */
const shapeOf = (name: string): string => `case
  when typeof(${name}) = 'integer' then iif(abs(${name}) >= ${LEAST_MILLISECONDS}, 'epochMillis', 'epochSeconds')
  when typeof(${name}) <> 'text' or ${name} not glob '${DAY}*' or date(${name}) is null then 'unreadable'
  else 'text' || ${[...'123456789'].reduce((sql, digit) => `replace(${sql}, '${digit}', '0')`, `substr(${name}, 11)`)} end`;

function spellingOf(shape: string, showsMillis: boolean): DateSpelling | 'date' {
  if (shape.startsWith('epoch')) return shape as DateSpelling;
  if (shape === 'text') return 'date';
  const millis = showsMillis ? 'Millis' : '';
  return shape.startsWith('textT') ? `iso${millis}${shape.endsWith('Z') ? 'Utc' : ''}` : `sql${millis}`;
}

async function temporalType(session: Session, from: string, name: string, type: ColumnType): Promise<Observation> {
  const shapes = await session.query<{ shape: string; timed: unknown }>(
    `select ${shapeOf(name)} as shape,
       max(iif(typeof(${name}) = 'integer', ${name} % 86400 <> 0, substr(${name}, 11) glob '*[1-9]*')) as timed
     from ${from} where ${name} is not null group by 1 order by count(*) desc`,
  );
  if (shapes.length === 0) return { type };
  if (shapes.some(({ shape }) => shape === 'unreadable')) return { problem: 'holds values that are no dates' };
  // A program that writes milliseconds at all writes them always, unless some value shows otherwise.
  const showsMillis = shapes.filter(({ shape }) => shape.includes(':')).every(({ shape }) => shape.includes('.'));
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

export interface Observation {
  readonly type?: ColumnType;
  readonly warning?: string | undefined;
  /** Why the values cannot be read as the declared type. */
  readonly problem?: string;
}

/** SQLite lets any column hold any value, so the values have the last word on its type. */
export async function observe(session: Session, table: Table, column: Column, type: ColumnType): Promise<Observation> {
  const [from, name] = [session.ddl.table(table), session.ddl.name(column.name)];
  const any = async (condition: string): Promise<boolean> =>
    (await session.query(`select 1 from ${from} where ${condition} limit 1`)).length > 0;
  if (isTemporal(type)) return temporalType(session, from, name, type);
  if (type.kind === 'boolean' && (await any(`${name} not in (0, 1, 't', 'f', 'true', 'false')`)))
    return { problem: 'holds values that are neither true nor false' };
  if (type.kind === 'json' && (await any(`not json_valid(${name}) and ${name} is not null`)))
    return { problem: 'holds values that are not JSON' };
  if (['double', 'decimal'].includes(type.kind) && (await any(`typeof(${name}) in ('text', 'blob')`)))
    return { problem: 'holds values that are no numbers' };
  if (!isInteger(type)) return { type };
  if (await any(`typeof(${name}) not in ('integer', 'null')`)) return { problem: 'holds values that are no integers' };
  const isWide = type.kind === 'int' && (await any(`${name} not between -2147483648 and 2147483647`));
  return { type: isWide ? { kind: 'long' } : type };
}
