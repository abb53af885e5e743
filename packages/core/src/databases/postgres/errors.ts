import {
  databaseError,
  type DriverError,
  type Fault,
  isSocketError,
  missingTableError,
} from '../../errors/driver-errors';
import type { SluiceError } from '../../errors/errors';

const FAULTS: Readonly<Record<string, Fault>> = {
  '23505': 'duplicate',
  '23503': 'foreignKey',
  '23001': 'foreignKey',
  '23502': 'notNull',
  '23514': 'check',
  '23P01': 'exclusion',
  '40P01': 'deadlock',
  '40001': 'serialization',
  '55P03': 'lockTimeout',
  '57014': 'timeout',
  '25P03': 'connection',
  '25P04': 'connection',
};

function faultOf(error: DriverError): Fault | undefined {
  const { code } = error;
  // The driver's own errors, such as a connection that ended, have no code.
  if (code === undefined)
    return /connection|not queryable|read timeout/i.test(error.message) ? 'connection' : undefined;
  if (isSocketError(error) || error.severity === 'FATAL' || /^(080|57P0)/.test(code)) return 'connection';
  // This code also stands for any other recursion that goes too deep.
  if (code === '54001' && /JSON|parameter \$\d|^COPY .*, column /.test(error.where ?? '')) return 'jsonDepth';
  return FAULTS[code] ?? (code.startsWith('22') ? 'value' : undefined);
}

/** Whether the server closes the connection after this error. */
export const endsPostgresSession = (error: DriverError): boolean => faultOf(error) === 'connection';

/** A part of a key may be an expression, with commas of its own. */
function partsOfKey(list: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const token of list.match(/"[^"]*"|'[^']*'|, |./gs) ?? []) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (token === ', ' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function columnsOf({ column, detail = '' }: DriverError): string[] | undefined {
  if (column !== undefined) return [column];
  // The error's table is the one that refers, and these would be the columns of the other.
  if (/is (still )?referenced from table "[^"]*"\.$/.test(detail)) return undefined;
  const list = /^Key \((.+?)\)=\(/s.exec(detail)?.[1];
  if (list === undefined) return undefined;
  return partsOfKey(list).map((name) => (name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name));
}

function explanationOf({ code = '', message }: DriverError): string | undefined {
  if (code === '26000' || code === '42P05')
    return 'The server does not have the statements that this connection prepared. Behind a pooler in transaction mode, such as PgBouncer, connect with { preparedStatements: false }';
  return /^(42|0A|25|2B|3D|3F|53|54)/.test(code) ? message : undefined;
}

export function translatePostgresError(error: DriverError): SluiceError {
  // This code also stands for an alias that a statement does not define.
  if (error.code === '42P01' && error.message.endsWith('does not exist'))
    return missingTableError(error, error.message);
  const where = { table: error.table, constraint: error.constraint, columns: columnsOf(error) };
  return databaseError(faultOf(error), error, where, explanationOf(error));
}
