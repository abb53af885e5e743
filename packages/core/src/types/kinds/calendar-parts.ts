import { readText } from '../codec';
import type { Kind } from '../kind';
import { checkMonthDay, checkTime, checkYearMonth, readTime } from '../temporal';
import { readUsualTime } from '../usual-instants';

export const time: Kind = {
  textInSql: 'cast',
  check: () => checkTime,
  comparesCanonical: true,
  standard: {
    sqlType: 'time',
    sqlNames: ['time'],
    decoder: () => (stored) => readUsualTime(stored) ?? readTime(stored),
  },
  mysql: { sqlType: 'time(6)' },
  typeScriptType: 'string',
  shapes: ['string'],
};

export const yearMonth: Kind = {
  textInSql: 'stored',
  check: () => checkYearMonth,
  standard: { sqlType: 'varchar(7)', decoder: () => (stored) => checkYearMonth(readText(stored)) },
  typeScriptType: 'string',
  shapes: ['string'],
};

export const monthDay: Kind = {
  textInSql: 'stored',
  check: () => checkMonthDay,
  comparesCanonical: true,
  standard: { sqlType: 'varchar(7)', decoder: () => (stored) => checkMonthDay(readText(stored)) },
  typeScriptType: 'string',
  shapes: ['string'],
};
