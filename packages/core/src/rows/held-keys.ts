// An entity finds its row by the key as the database holds it. So a key that its column would round or pad is given that
// form before it is inserted.
import type { Context } from '../connection/context';
import type { ColumnLimits, TableFacts } from '../ports/table-facts';
import type { ColumnModel } from '../schema/tables/column-model';
import { INSTANT_AS_STRING } from '../types/exact-instants';
import { checkDatetime, checkTime } from '../types/temporal';
import { withoutTrailingSpaces } from '../types/text';
import type { ValueType } from '../types/value-type';
import type { Cells } from './automatic-columns';

const ALL_DIGITS = 6;
const TIMES = ['timestamp', 'datetime', 'time'];
const ANY_DAY = '2000-01-01T';

/** Takes and gives a canonical `datetime`. */
function roundedDatetime(datetime: string, { fractionDigits = ALL_DIGITS, cutsFraction }: ColumnLimits): string {
  const [seconds = '', fraction = ''] = datetime.split('.');
  const step = 10 ** (ALL_DIGITS - fractionDigits);
  const steps = Number(fraction.padEnd(ALL_DIGITS, '0')) / step;
  const microseconds = (cutsFraction ? Math.floor(steps) : Math.round(steps)) * step;
  if (microseconds < 10 ** ALL_DIGITS)
    return checkDatetime(`${seconds}.${String(microseconds).padStart(ALL_DIGITS, '0')}`);
  // The year 10000 is left for the database to refuse.
  return seconds === '9999-12-31T23:59:59'
    ? datetime
    : new Date(Date.parse(`${seconds}Z`) + 1000).toISOString().slice(0, 19);
}

function roundedTime(time: string, limits: ColumnLimits): string {
  // It would be rounded to 24:00:00, which is no time of day.
  const cutsFraction = limits.cutsFraction === true || time.startsWith('23:59:59');
  return checkTime(roundedDatetime(ANY_DAY + time, { ...limits, cutsFraction }).slice(ANY_DAY.length));
}

function padded(text: string, { length = Infinity }: ValueType, { paddedLength = 0 }: ColumnLimits): string {
  // The program's own type would refuse the longer text.
  if (paddedLength > length) return text;
  const bare = withoutTrailingSpaces(text);
  return bare + ' '.repeat(Math.max(0, paddedLength - [...bare].length));
}

function heldForm(type: ValueType, cell: unknown, limits: ColumnLimits): unknown {
  if (type.kind === 'datetime') return roundedDatetime(cell as string, limits);
  if (type.kind === 'time') return roundedTime(cell as string, limits);
  if (type.kind !== 'timestamp') return padded(cell as string, type, limits);
  const datetime = INSTANT_AS_STRING.fromDb(cell).slice(0, -1);
  return INSTANT_AS_STRING.toDb(`${roundedDatetime(datetime, limits)}Z`);
}

function isChangedBy({ type, spec }: ColumnModel, limits: ColumnLimits | undefined, { unit }: Context): boolean {
  // A foreign key and a scope have their values from elsewhere.
  if (!limits || spec.references.length > 0 || spec.scope !== undefined) return false;
  if (TIMES.includes(type.kind)) return (limits.fractionDigits ?? ALL_DIGITS) < ALL_DIGITS;
  // Text finds its row with any padding. It must match only for a unit of work to keep one object for the row.
  return unit !== undefined && limits.paddedLength !== undefined && type.definition.family === 'text';
}

/** Whether it is worth asking the catalog about a key column. */
export const mayBeHeldOtherwise = ({ type }: ColumnModel): boolean =>
  TIMES.includes(type.kind) || type.definition.family === 'text';

/** Gives the cells of these columns the form in which the table will hold them. Returns the columns that may have changed. */
export function fitKeys(
  columns: readonly ColumnModel[],
  rows: readonly Cells[],
  facts: TableFacts,
  context: Context,
): ColumnModel[] {
  const changed = columns.filter((column) => isChangedBy(column, facts.limitsOf(column.name), context));
  for (const { name, type, index } of changed) {
    const limits = facts.limitsOf(name)!;
    for (const cells of rows)
      if (cells[index] !== undefined && cells[index] !== null) cells[index] = heldForm(type, cells[index], limits);
  }
  return changed;
}
