import {
  databaseError,
  type DriverError,
  type Fault,
  isSocketError,
  missingTableError,
} from '../../errors/driver-errors';
import type { ErrorDetails, SluiceError } from '../../errors/errors';

/** Fails with "more than one row" when evaluated. An upsert uses it to refuse a conflict on another unique key. */
export const OTHER_KEY_CONFLICT = '(select 1 from (select 1 union all select 2) as two where rand() < 2)';

const ERRNOS: Readonly<Record<Fault, readonly number[]>> = {
  duplicate: [1062, 1586, 1022],
  foreignKey: [1216, 1217, 1451, 1452],
  notNull: [1048, 1364],
  check: [3819, 4025],
  exclusion: [],
  deadlock: [1213],
  serialization: [1020],
  lockTimeout: [1205, 3572],
  timeout: [1317, 1969, 3024],
  connection: [1047, 1053, 1152, 1154, 1156, 1157, 1158, 1159, 1160, 1161, 1184, 1927, 4031],
  value: [1264, 1265, 1292, 1365, 1366, 1406, 1690, 3140, 3854, 3988],
  jsonDepth: [3157],
};

const PACKET_TOO_LARGE = 1153;

/** Errors about names, rights, syntax and the server's limits. */
const SPEAK_OF_NAMES = [
  1005, 1038, 1049, 1050, 1051, 1052, 1054, 1055, 1060, 1061, 1064, 1071, 1091, 1093, 1142, 1146, 1170, 1191, 1235,
  1242, 1267, 1270, 1271, 1305, 1792, 1826, 3822,
];
const NAME = '`((?:[^`]|``)*)`';
const FOREIGN_KEY = new RegExp(`\\(${NAME}\\.${NAME}, CONSTRAINT ${NAME} FOREIGN KEY \\((.*?)\\) REFERENCES`, 's');
const CHECK = new RegExp(`CONSTRAINT ${NAME} failed for ${NAME}\\.${NAME}`, 's');

const unquoted = (name: string | undefined): string | undefined => name?.replaceAll('``', '`');

function whereOf(fault: Fault | undefined, message: string, sql: string): ErrorDetails {
  const table = unquoted(new RegExp(`^(?:insert into|update) (?:${NAME}\\.)?${NAME}`).exec(sql)?.[2]);
  if (fault === 'duplicate') {
    const key = /^.*' for key '(.*)'$/s.exec(message)?.[1];
    return { table, constraint: key?.startsWith(`${table}.`) ? key.slice(`${table}.`.length) : key };
  }
  if (fault === 'notNull')
    return { table, columns: /^(?:Column|Field) '(.*)' (?:cannot|doesn't)/s.exec(message)?.slice(1) };
  if (fault === 'check')
    return {
      table,
      constraint: unquoted(CHECK.exec(message)?.[1]) ?? /^Check constraint '(.*)' is/s.exec(message)?.[1],
    };
  const [, , child, constraint, columns] = (fault === 'foreignKey' ? FOREIGN_KEY.exec(message) : null) ?? [];
  return {
    table: unquoted(child),
    constraint: unquoted(constraint),
    columns: columns
      ?.slice(1, -1)
      .split('`, `')
      .map((name) => unquoted(name)!),
  };
}

function faultOf(error: DriverError, errno: number): Fault | undefined {
  if (error.fatal === true || isSocketError(error) || /closed state/.test(error.message)) return 'connection';
  // MariaDB's number for this stands for something else on MySQL.
  if (errno === 4040 && error.message.includes('JSON')) return 'jsonDepth';
  return (Object.keys(ERRNOS) as Fault[]).find((name) => ERRNOS[name].includes(errno));
}

function explanationOf({ message }: DriverError, errno: number): string | undefined {
  if (errno === PACKET_TOO_LARGE)
    return "The statement is larger than the server's max_allowed_packet. Send less at once, or raise that setting";
  return SPEAK_OF_NAMES.includes(errno) ? message : undefined;
}

/** Whether the server closes the connection after this error. */
export function endsMysqlSession(error: DriverError): boolean {
  return error.errno === PACKET_TOO_LARGE || faultOf(error, error.errno ?? 0) === 'connection';
}

export function translateMysqlError(error: DriverError, sql: string): SluiceError {
  if (error.code === 'ER_NO_SUCH_TABLE') return missingTableError(error, error.message);
  const errno = error.errno === 1242 && sql.includes(OTHER_KEY_CONFLICT) ? 1062 : (error.errno ?? 0);
  const fault = faultOf(error, errno);
  return databaseError(fault, error, whereOf(fault, error.message, sql), explanationOf(error, errno));
}
