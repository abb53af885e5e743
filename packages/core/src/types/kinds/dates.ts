import { types } from 'node:util';
import { Misfit, oneOf } from '../../errors/misfit';
import { type Codec, same } from '../codec';
import { epochUnitMs, speller, SPELLINGS, timeSpeller } from '../date-spellings';
import { exactOf, inUtc, ISO_INSTANT, withExact, withExactOf } from '../exact-instants';
import { hasFourDigitYear } from '../instant-text';
import type { Kind, Storage } from '../kind';
import { checkDate, checkDatetime, checkInstant, readDate, readDatetime, readInstant } from '../temporal';
import { readUsualDatetime, readUsualInstant } from '../usual-instants';
import type { Spelled } from './index';

const YEAR_MS = 365 * 86_400_000;

/** In the server's zone, the first and last instants that a `timestamp` holds may fall in the years 0 and 10000. */
function readFromPostgres(stored: unknown): Date {
  const text = String(stored);
  if (text.startsWith('10000-')) return new Date(readInstant(`9999${text.slice(5)}`).getTime() + YEAR_MS);
  return /^0001-12-31.* BC$/.test(text)
    ? new Date(readInstant(text.slice(0, -3)).getTime() - YEAR_MS)
    : readInstant(text);
}

function instantFromWire(wire: unknown): Date {
  if (typeof wire === 'string' && ISO_INSTANT.test(wire)) return readInstant(wire);
  throw new Misfit("expected an instant with its zone, such as '2021-01-31T23:59:00Z'");
}

function checkExactInstant(value: unknown): Date {
  const copy = checkInstant(value);
  return withExactOf(value as Date, copy);
}

function instantDecoder(read: (stored: unknown) => Date): Storage['decoder'] {
  const decode = (stored: unknown): Date => readUsualInstant(stored) ?? read(stored);
  return ({ keepsMicroseconds }) => (keepsMicroseconds ? (stored) => withExact(decode(stored), stored) : decode);
}

function decodeDatetime(stored: unknown, epochUnitMs?: number): string {
  return readUsualDatetime(stored) ?? readDatetime(stored, epochUnitMs);
}

/** Only SQLite heeds `storedAs`, which says whether a stored number counts seconds or milliseconds. */
function sqliteDecoder(read: (stored: unknown, epochUnitMs: number) => unknown): Storage['decoder'] {
  return ({ storedAs }): Codec['decode'] => {
    const unit = epochUnitMs(storedAs);
    return (stored) => read(stored, unit);
  };
}

const dated: Omit<Kind<Spelled>, 'check' | 'standard'> = {
  family: 'dated',
  options: ['storedAs'],
  readOptions: ({ storedAs }) => ({ storedAs: storedAs && oneOf('storedAs', storedAs, SPELLINGS) }),
  typeScriptType: 'string',
  shapes: ['string'],
  holdsAll: (type, from) => from.kind === type.kind || from.kind === 'date',
};

export const timestamp: Kind<Spelled> = {
  ...dated,
  check: ({ keepsMicroseconds }) => (keepsMicroseconds ? checkExactInstant : checkInstant),
  isCanonicalCopy: (copy) => types.isDate(copy) && hasFourDigitYear(copy.getTime()) && !exactOf(copy),
  toUser: (canonical: Date) => withExactOf(canonical, new Date(canonical)),
  fromWire: instantFromWire,
  standard: {
    sqlType: 'timestamp',
    sqlNames: ['timestamp', 'timestamptz'],
    decoder: instantDecoder((stored) => readInstant(stored)),
  },
  postgres: {
    sqlType: 'timestamptz',
    sqlNames: ['timestamptz'],
    encoder: () => (instant: Date) => `${inUtc(instant)}Z`,
    decoder: instantDecoder(readFromPostgres),
  },
  // TIMESTAMP ends in 2038, so an instant is a DATETIME that holds UTC.
  mysql: { sqlType: 'datetime(6)', encoder: () => (instant: Date) => inUtc(instant).replace('T', ' ') },
  sqlite: {
    encoder({ storedAs = 'sql' }, database) {
      const spell = speller(storedAs, database);
      const spellTime = timeSpeller(storedAs, database);
      return (instant: Date) => {
        const exact = exactOf(instant);
        if (exact?.source?.storedAs === storedAs) return exact.source.stored;
        // Programs that write microseconds write all six digits.
        if (exact?.microseconds) return spell(inUtc(instant));
        const time = instant.getTime();
        return hasFourDigitYear(time) ? spellTime(time) : spell(checkDatetime(inUtc(instant)));
      };
    },
    decoder({ storedAs = 'sql', keepsMicroseconds }) {
      const unit = epochUnitMs(storedAs);
      const decode = (stored: unknown): Date => readUsualInstant(stored) ?? readInstant(stored, unit);
      return keepsMicroseconds ? (stored) => withExact(decode(stored), stored, { stored, storedAs }) : decode;
    },
  },
  typeScriptType: 'Date',
  shapes: ['Date'],
};

export const datetime: Kind<Spelled> = {
  ...dated,
  textInSql: 'cast',
  check: () => checkDatetime,
  comparesCanonical: true,
  standard: { sqlType: 'datetime', sqlNames: ['datetime'], decoder: () => (stored) => decodeDatetime(stored) },
  postgres: { sqlType: 'timestamp', sqlNames: ['timestamp'] },
  mysql: { sqlType: 'datetime(6)', encoder: () => (value: string) => value.replace('T', ' ') },
  sqlite: {
    encoder: ({ storedAs = 'sql' }, database) => speller(storedAs, database),
    decoder: sqliteDecoder(decodeDatetime),
  },
};

export const date: Kind<Spelled> = {
  ...dated,
  textInSql: 'cast',
  check: () => checkDate,
  standard: { sqlType: 'date', sqlNames: ['date'], decoder: () => (stored) => readDate(stored) },
  sqlite: {
    encoder({ storedAs }, database) {
      if (!storedAs) return same;
      const spell = speller(storedAs, database);
      return (day: string) => spell(`${day}T00:00:00`);
    },
    decoder: sqliteDecoder(readDate),
  },
};
