import {
  CheckError,
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  type ErrorDetails,
  ExclusionError,
  ForeignKeyError,
  InvalidValueError,
  LockTimeoutError,
  NotNullError,
  QueryTimeoutError,
  SerializationError,
  type SluiceError,
} from './errors';

/** The fields that drivers put on their errors. */
export interface DriverError {
  readonly message: string;
  readonly code?: string;
  readonly errno?: number;
  readonly fatal?: boolean;
  readonly table?: string;
  readonly constraint?: string;
  readonly column?: string;
  readonly detail?: string;
  readonly severity?: string;
  readonly routine?: string;
  readonly where?: string;
}

const FAULTS = {
  duplicate: [DuplicateKeyError, 'A row with this key or unique value exists'],
  foreignKey: [ForeignKeyError, 'A foreign key would refer to a row that does not exist'],
  notNull: [NotNullError, 'A NOT NULL column has no value'],
  check: [CheckError, 'A check constraint refused the row'],
  exclusion: [ExclusionError, 'The row conflicts with another under an exclusion constraint'],
  deadlock: [DeadlockError, 'The transaction was ended to break a deadlock; run it again, or pass { retry }'],
  serialization: [
    SerializationError,
    'The transaction conflicts with a concurrent one; run it again, or pass { retry }',
  ],
  lockTimeout: [LockTimeoutError, 'Another transaction holds a lock that this statement needs'],
  timeout: [QueryTimeoutError, 'The statement was cancelled'],
  connection: [ConnectionError, 'The connection to the database was lost'],
  value: [InvalidValueError, 'The database refused a value'],
  jsonDepth: [InvalidValueError, 'A JSON value is nested deeper than the database allows'],
} as const;

export type Fault = keyof typeof FAULTS;

/** The driver's text about a table that does not exist, with the remedy. */
export function missingTableError(cause: DriverError, explanation: string): SluiceError {
  const advice = 'Create it with db.createTables() or a migration, or check the database URL.';
  return new DatabaseError(`${explanation} (${cause.code ?? 'no code'}). ${advice}`, { cause });
}

/**
 * Drivers quote values in their messages, so the message is written anew.
 * `explanation` is the driver's own text, given only for errors that speak of names and syntax.
 */
export function databaseError(
  fault: Fault | undefined,
  cause: DriverError,
  where: ErrorDetails = {},
  explanation?: string,
): SluiceError {
  const [Class, summary] = fault
    ? FAULTS[fault]
    : [DatabaseError, explanation ?? 'The database refused the statement; see the cause'];
  const { table, constraint, columns } = where;
  const facts = [
    table && `table ${table}`,
    columns && `column ${columns.join(', ')}`,
    constraint && `constraint ${constraint}`,
  ].filter(Boolean);
  return new Class(`${summary} (${facts.length > 0 ? facts.join('; ') : (cause.code ?? 'no code')}).`, {
    ...where,
    cause,
  });
}

export function isSocketError({ code }: DriverError): boolean {
  return code !== undefined && /^E(CONNRESET|CONNREFUSED|CONNABORTED|PIPE|TIMEDOUT|HOSTUNREACH|NETUNREACH)$/.test(code);
}
