import { databaseError, type DriverError, missingTableError } from '../../errors/driver-errors';
import type { SluiceError } from '../../errors/errors';

/** sqlite3 gives no extended codes, so constraints are told apart by the message, which holds names and no values. */
export function translateSqliteError(error: DriverError): SluiceError {
  const message = error.message.replace(/^SQLITE_\w+: /, '');
  const code = error.code ?? '';
  const [, kind, subject = ''] =
    /^(UNIQUE|NOT NULL|CHECK|FOREIGN KEY) constraint failed(?:: (.*))?$/s.exec(message) ?? [];
  if (kind === 'FOREIGN KEY') return databaseError('foreignKey', error);
  if (kind === 'CHECK') return databaseError('check', error, { constraint: subject });
  if (kind !== undefined) {
    const index = /^index '(.*)'$/s.exec(subject)?.[1];
    const table = subject.slice(0, subject.indexOf('.'));
    const where =
      index === undefined
        ? { table, columns: subject.slice(table.length + 1).split(`, ${table}.`) }
        : { constraint: index };
    return databaseError(kind === 'UNIQUE' ? 'duplicate' : 'notNull', error, where);
  }
  if (message.includes('no such table')) return missingTableError(error, message);
  if (code === 'SQLITE_BUSY_SNAPSHOT') return databaseError('serialization', error);
  if (/^SQLITE_(BUSY|LOCKED)/.test(code)) return databaseError('lockTimeout', error);
  if (code === 'SQLITE_INTERRUPT') return databaseError('timeout', error);
  if (/not open|is closed|has been finalized/.test(message)) return databaseError('connection', error);
  return databaseError(undefined, error, {}, /JSON path/.test(message) ? undefined : message);
}
