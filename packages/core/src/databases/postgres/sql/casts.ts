import { loose, type Loose } from '../../../sql/compiler/loose';
import { hasFraction, isPlainText, trimmedFraction } from '../../../sql/compiler/standard-sql';
import { isDated, isInteger, isNumeric, type ValueType } from '../../../types/value-type';
import { sqlType } from '../storage';

/**
 * The date and time in UTC, where a plain cast would take the session's zone. `at time zone` would not do, since an
 * existing column may hold its instants in a timestamp without a zone.
 */
function wallClock(value: string, { kind }: ValueType): string {
  return kind === 'timestamp' ? `(timestamp 'epoch' + (${value} - 'epoch'))` : `cast(${value} as timestamp)`;
}

function castDated(value: string, from: ValueType, to: ValueType): string | Loose {
  if (from.kind === to.kind) return value;
  const clock = wallClock(value, from);
  if (to.kind === 'timestamp') return loose(`${clock} at time zone 'UTC'`);
  if (to.kind === 'year') return `cast(extract(year from ${clock}) as smallint)`;
  if (to.kind === 'yearMonth') return `to_char(${clock}, 'YYYY-MM')`;
  if (to.kind === 'monthDay') return `to_char(${clock}, '--MM-DD')`;
  if (!isPlainText(to)) return `cast(${clock} as ${sqlType(to)})`;
  if (from.kind === 'date') return `cast(${value} as text)`;
  return from.kind === 'timestamp'
    ? `to_char(${clock}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`
    : trimmedFraction(`to_char(${clock}, 'YYYY-MM-DD"T"HH24:MI:SS.US')`);
}

export function cast(value: string, from: ValueType, to: ValueType): string | Loose {
  if (isDated(from)) return castDated(value, from, to);
  if (to.kind === 'boolean' && isNumeric(from)) return loose(`${value} <> 0`);
  if (from.kind === 'boolean' && isNumeric(to)) return `cast(cast(${value} as integer) as ${sqlType(to)})`;
  // A cast to an integer would round, where SQLite and JavaScript cut the fraction off.
  return `cast(${isInteger(to) && hasFraction(from) ? `trunc(${value})` : value} as ${sqlType(to)})`;
}
