// The SQL type of a custom or defined column may be of another sort than the values that travel, such as a decimal that
// travels as text. The server would compare a number with a text as doubles, which takes neighbours for equal.
import type { Node } from '../../../sql/tree/node';
import type { ValueType } from '../../../types/value-type';
import { sqlType } from '../storage';

const EXACT_NUMBER = /^(?:(?:tiny|small|medium|big)?int(?:eger|\d)?|serial|dec|decimal|numeric|fixed)\b/i;
const PRECISION_AND_SCALE = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/;
const TEXT = /^(\w*char|character|\w*text)\b/i;
const BYTES = /^(\w*binary|\w*blob)\b/i;
const JSON_TYPE = /^json\b/i;
/** mysql2 makes objects or arrays of these. */
const GEOMETRY_OR_VECTOR = /^(geom\w+|(multi)?(point|linestring|polygon)|vector)\b/i;

const MOST_DIGITS = 65;
const WIDE_SCALE = 30;

const isDeclared = (type: ValueType, pattern: RegExp): boolean =>
  (type.kind === 'custom' || type.userType !== undefined) && pattern.test(sqlType(type));

const travelsAsText = ({ kind }: ValueType): boolean => kind === 'text' || kind === 'custom';

/** For exact numbers that travel as text: a type that holds all the column's values, and rounds no other to one of them. */
export function wideDecimalFor(type: ValueType): string | undefined {
  if (!travelsAsText(type) || !isDeclared(type, EXACT_NUMBER)) return undefined;
  const [, precision = 0, scale = 0] = PRECISION_AND_SCALE.exec(sqlType(type)) ?? [];
  const room = MOST_DIGITS - (Number(precision) - Number(scale));
  return `decimal(${MOST_DIGITS}, ${Math.max(Number(scale), Math.min(WIDE_SCALE, room))})`;
}

export const isLongInText = (type: ValueType): boolean => type.kind === 'long' && isDeclared(type, TEXT);

export const isDeclaredBytes = (type: ValueType): boolean => travelsAsText(type) && isDeclared(type, BYTES);

export const isDeclaredJson = (type: ValueType): boolean => travelsAsText(type) && isDeclared(type, JSON_TYPE);

/** Whether the driver would parse what a defined type must be given as it is stored. */
export function isParsedByDriver(type: ValueType): boolean {
  if (type.kind === 'text') return isDeclared(type, JSON_TYPE);
  return type.kind === 'blob' && (isDeclared(type, JSON_TYPE) || isDeclared(type, GEOMETRY_OR_VECTOR));
}

/** Spells a value so that it is compared as the column's SQL type. */
export type ComparedValue = (value: string, type: ValueType) => string;

export const comparedOnMariaDb: ComparedValue = (value, type) => {
  const decimal = wideDecimalFor(type);
  if (decimal) return `cast(${value} as ${decimal})`;
  return isLongInText(type) ? `concat(${value})` : value;
};

/** MySQL would take a text for a JSON string. */
export const comparedOnMysql: ComparedValue = (value, type) =>
  isDeclaredJson(type) ? `cast(convert(${value} using utf8mb4) as json)` : comparedOnMariaDb(value, type);

/** Whether it is a value that either database spells differently in a comparison. */
export function isRespelled({ kind, type }: Node): boolean {
  return kind === 'param' && (wideDecimalFor(type) !== undefined || isLongInText(type) || isDeclaredJson(type));
}
