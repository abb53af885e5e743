import { booleanText, isPlainText } from '../../../sql/compiler/standard-sql';
import { isDated, isInteger, type ValueType } from '../../../types/value-type';
import { sqlType } from '../storage';

const spellingOf = ({ kind, storedAs }: ValueType): string => storedAs ?? (kind === 'date' ? 'date' : 'sql');

/** The arguments by which SQLite's date functions read a stored value. */
function momentOf(value: string, { storedAs }: ValueType): string {
  if (storedAs === 'epochMillis') return `${value} / 1000.0, 'unixepoch'`;
  return storedAs === 'epochSeconds' ? `${value}, 'unixepoch'` : value;
}

/** A moment, spelled as the codec spells one. */
function spelled(moment: string, spelling: string): string {
  if (spelling === 'date') return `date(${moment})`;
  if (spelling === 'epochSeconds') return `unixepoch(${moment}, 'subsec')`;
  if (spelling === 'epochMillis') return `cast(round(unixepoch(${moment}, 'subsec') * 1000) as integer)`;
  const text = `strftime('%Y-%m-%d${spelling.startsWith('sql') ? ' ' : 'T'}%H:%M:%f${spelling.endsWith('Utc') ? 'Z' : ''}', ${moment})`;
  return spelling.includes('Millis') ? text : `replace(${text}, '.000', '')`;
}

export function now({ storedAs = 'sql' }: ValueType): string {
  if (!storedAs.startsWith('epoch')) return spelled("'now'", storedAs);
  return `cast(unixepoch('subsec')${storedAs === 'epochMillis' ? ' * 1000' : ''} as integer)`;
}

const trimmed = (format: string, moment: string): string => `rtrim(rtrim(strftime('${format}', ${moment}), '0'), '.')`;

/** A value as the text that JavaScript has for it. */
function asText(value: string, from: ValueType): string {
  const moment = momentOf(value, from);
  if (from.kind === 'timestamp') return spelled(moment, 'isoMillisUtc');
  if (from.kind === 'datetime') return trimmed('%Y-%m-%dT%H:%M:%f', moment);
  if (from.kind === 'date' && from.storedAs) return spelled(moment, 'date');
  if (from.kind === 'boolean') return booleanText(value);
  if (from.kind === 'decimal' && from.scale) return `iif(${value} is null, null, printf('%.${from.scale}f', ${value}))`;
  return `cast(${value} as text)`;
}

export function cast(value: string, from: ValueType, to: ValueType): string {
  if (isPlainText(to)) return asText(value, from);
  const moment = momentOf(value, from);
  if (isDated(to)) {
    if (from.kind === to.kind && spellingOf(from) === spellingOf(to)) return value;
    const respelled = spelled(to.kind === 'date' && to.storedAs ? `${moment}, 'start of day'` : moment, spellingOf(to));
    // Plain SQL over an epoch gives an epoch, whatever spelling it declares.
    const mayBeEpoch = from.kind === to.kind && !from.storedAs && spellingOf(to).startsWith('epoch');
    return mayBeEpoch ? `iif(typeof(${value}) = 'text', ${respelled}, ${value})` : respelled;
  }
  if (to.kind === 'time') return from.kind === 'time' ? value : trimmed('%H:%M:%f', moment);
  if (isDated(from)) {
    if (to.kind === 'year') return `cast(strftime('%Y', ${moment}) as integer)`;
    if (to.kind === 'yearMonth') return `strftime('%Y-%m', ${moment})`;
    if (to.kind === 'monthDay') return `strftime('--%m-%d', ${moment})`;
  }
  if (isInteger(to)) return `cast(${value} as integer)`;
  switch (to.kind) {
    case 'boolean':
      return `(${value} <> 0)`;
    case 'float':
    case 'double':
      return `cast(${value} as real)`;
    case 'decimal':
      return to.scale === undefined ? `cast(${value} as numeric)` : `round(${value}, ${to.scale})`;
    default:
      return `cast(${value} as ${sqlType(to)})`;
  }
}
