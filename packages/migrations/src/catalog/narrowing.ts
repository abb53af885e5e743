import type { TypeDescription } from 'sluice-orm';
import {
  type Column,
  isInteger,
  isTemporal,
  isText,
  type Kind,
  parseType,
  type SqlType,
  type TypeSyntax,
} from 'sluice-orm/internal';

const DIGITS: Partial<Record<Kind, number>> = { short: 5, year: 5, int: 10, long: 19 };

function textLength({ kind, length, members }: TypeDescription): number | undefined {
  if (members) return Math.max(...members.map((member) => [...String(member)].length));
  if (kind === 'uuid') return 36;
  return kind === 'text' ? Infinity : kind === 'varchar' ? length : DIGITS[kind] && DIGITS[kind] + 1;
}

/** Whether every value of `from` is one of `to` as well. */
export function holdsAll(to: TypeDescription, from: TypeDescription): boolean {
  if (to.element && from.element) return holdsAll(to.element, from.element);
  if (to.members) return from.members?.every((member) => to.members!.includes(member)) ?? false;
  if (isText(to)) return (textLength(from) ?? NaN) <= textLength(to)!;
  if (to.kind === 'decimal') {
    const wholeDigits = ({ precision = Infinity, scale = 0 }: TypeDescription): number => precision - scale;
    if (from.kind !== 'decimal') return (DIGITS[from.kind] ?? NaN) <= wholeDigits(to);
    return wholeDigits(from) <= wholeDigits(to) && (from.scale ?? Infinity) <= (to.scale ?? Infinity);
  }
  if (isInteger(to)) return (DIGITS[from.kind] ?? NaN) <= DIGITS[to.kind]!;
  if (to.kind === 'double') return ['short', 'year', 'int', 'float', 'double'].includes(from.kind);
  if (to.kind === 'blob' || to.kind === 'bytes')
    return ['blob', 'bytes'].includes(from.kind) && (from.length ?? Infinity) <= (to.length ?? Infinity);
  return (to.kind === from.kind && to.sqlType === from.sqlType) || (from.kind === 'date' && isTemporal(to));
}

const INTEGER_BITS = new Map(Object.entries({ tinyint: 8, smallint: 16, mediumint: 24, integer: 32, bigint: 64 }));

const LONGEST_CHARACTER = 4;

/** Whether `after` would round, pad or refuse a value of `before` by a detail that a `TypeDescription` leaves out. */
export function losesDetail(after: Column, before: Column, syntax: TypeSyntax): boolean {
  const [to, from] = [after, before].map(({ type, baseType }) => parseType(baseType ?? type, syntax)) as [
    SqlType,
    SqlType,
  ];
  const shrinks = (measure: (type: SqlType) => number | undefined): boolean =>
    (measure(to) ?? NaN) < (measure(from) ?? NaN);
  const capacity = ({ name, args }: SqlType): number | undefined =>
    syntax.capacities?.get(name) ?? Number(args[0]) * (/char/.test(name) ? LONGEST_CHARACTER : 1);
  return (
    (to.isUnsigned && !from.isUnsigned) ||
    shrinks(({ name, isUnsigned }) => (INTEGER_BITS.get(name) ?? NaN) - (isUnsigned ? 0 : 1)) ||
    shrinks(({ name, args }) => (/time/.test(name) ? Number(args[0] ?? syntax.fractionDigits) : undefined)) ||
    (syntax.capacities?.has(to.name) === true && shrinks(capacity)) ||
    (/^(real|float|double)$/.test(to.name) &&
      (to.args.length > 0 || (syntax.hasOneInteger === true && INTEGER_BITS.has(from.name)))) ||
    to.name === 'binary' ||
    (['char', 'jsonb'].includes(to.name) && to.name !== from.name)
  );
}
