import { indented } from 'sluice-orm/internal';
import { inflect } from '../inflection/inflect';
import type { ColumnDefinition, MemberDefinition, RawSql, ReferenceDefinition, TypeDefinition } from './definitions';
import type { Scope } from './scope';
import { access, call, literal, optionsOf, quoted, template, WIDTH } from './syntax';

const FLAGS = [
  'primaryKey',
  'generated',
  'generatedOnUpdate',
  'unique',
  'index',
  'hidden',
  'version',
  'createdAt',
  'updatedAt',
] as const;

const selector = (path: readonly string[]): string => `(e) => e${path.map(access).join('')}`;

function makerCall(type: TypeDefinition, name: string | undefined, scope: Scope): string {
  const { kind, precision, scale, storedAs, unsigned, sqlType } = type;
  const members = type.enum ? scope.text(type.enum) : type.members && literal(type.members);
  if (members) return call('.enum', name, members, optionsOf({ typeName: sqlType }));
  const typeArgument = (): string => (type.valueType && !type.transform ? `<${scope.text(type.valueType)}>` : '');
  switch (kind) {
    case 'json':
      return call(`.json${typeArgument()}`, name);
    case 'custom':
      return call(`.custom${typeArgument()}`, name ?? 'undefined', literal(sqlType));
    case 'array':
      return call('.array', name, `t${typeCalls(type.element!, undefined, scope).join('')}`);
    default: {
      const length = type.length === 255 ? undefined : type.length;
      return call(`.${kind}`, name, optionsOf({ length, precision, scale, storedAs, unsigned }));
    }
  }
}

function typeCalls(type: TypeDefinition, name: string | undefined, scope: Scope): string[] {
  const { asNumber, asString, transform } = type;
  return [
    makerCall(type, name, scope),
    ...(asNumber ? ['.asNumber()'] : []),
    ...(asString ? ['.asString()'] : []),
    ...(transform ? [call('.transform', scope.text(transform.fromDb), scope.text(transform.toDb))] : []),
  ];
}

function referenceCall(reference: ReferenceDefinition, scope: Scope): string {
  const { table, column, property, name, onDelete, onUpdate, join } = reference;
  return call(
    '.references',
    `() => ${column === undefined ? scope.table(table) : scope.columns(table, [column])}`,
    property === undefined ? undefined : selector([property]),
    optionsOf({ name, onDelete, onUpdate, join: property === undefined ? undefined : join }),
  );
}

const isImplied = ({ key, name, type }: ColumnDefinition): boolean =>
  type.kind !== 'custom' && inflect.snakeCase(key) === name;

function columnCalls(column: ColumnDefinition, scope: Scope): string[] {
  const typed = ({ sql }: RawSql): string =>
    `${scope.core('sql')}.of(t${typeCalls(column.type, undefined, scope).join('')})${template(sql)}`;
  const calls = typeCalls(column.type, isImplied(column) ? undefined : quoted(column.name), scope);
  if (column.deletedAt) calls.push('.deletedAt()');
  else if (column.nullable) calls.push('.nullable()');
  calls.push(...FLAGS.filter((flag) => column[flag]).map((flag) => `.${flag}()`));
  if (column.scoped !== undefined) calls.push(call('.scoped', quoted(column.scoped)));
  const given = column.default;
  if (given && 'value' in given) calls.push(call('.default', literal(given.value, scope.global)));
  else if (given) calls.push(call('.default', 'sql' in given ? typed(given) : scope.text(given.code)));
  if (column.computed) calls.push(call('.computed', `() => ${typed(column.computed)}`));
  for (const path of column.bindTo ?? []) calls.push(call('.bindTo', selector(path)));
  for (const reference of column.references ?? []) calls.push(referenceCall(reference, scope));
  return calls;
}

export function memberCode(member: MemberDefinition, scope: Scope): string {
  if (member.kind !== 'column') {
    const thunk = (keys?: readonly string[]): string | undefined =>
      keys && `() => ${scope.columns(member.table, keys)}`;
    const options = member.owned ? optionsOf({ owned: true }) : undefined;
    return call(`t.${member.kind}`, thunk(member.columns), thunk(member.otherColumns) ?? options);
  }
  const calls = columnCalls(member, scope);
  const line = `t${calls.join('')}`;
  const fits = `    ${member.key}: ${line},`.length <= WIDTH && !line.includes('\n');
  return fits || calls.length === 1 ? line : ['t', ...calls.map(indented)].join('\n');
}
