import type { TypeDescription } from 'sluice-orm';
import { type Column, KINDS, parseType, type SqlType, type TypeSyntax } from 'sluice-orm/internal';

/** Whether every value of `from` is one of `to` as well. */
export function holdsAll(to: TypeDescription, from: TypeDescription): boolean {
  if (to.element && from.element) return holdsAll(to.element, from.element);
  if (to.members) return from.members?.every((member) => to.members!.includes(member)) ?? false;
  const isSameType = to.kind === from.kind && to.sqlType === from.sqlType;
  return KINDS[to.kind].holdsAll?.(to, from, KINDS[from.kind]) ?? isSameType;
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
