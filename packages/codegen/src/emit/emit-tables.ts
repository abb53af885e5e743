import { messageOf } from 'sluice-orm/internal';
import { checkOptions } from '../config/check-config';
import { GenerationError } from '../errors';
import type { Code, EmitOptions, Plugin, RawSql, TableDefinition } from './definitions';
import { entityArgument, entityStatements } from './entity-code';
import { memberCode } from './member-code';
import { Scope } from './scope';
import { access, block, bracketed, documented, objectOf, propertyKey, quoted, template, WIDTH } from './syntax';

function consult<T>(plugin: Plugin, hook: () => T): T {
  try {
    return hook();
  } catch (cause) {
    throw new GenerationError(`The plug-in ${plugin.name} failed: ${messageOf(cause)}`, { cause });
  }
}

function tableOptions(table: TableDefinition, scope: Scope): string | undefined {
  const text = (value: string | undefined): string | undefined => (value === undefined ? undefined : quoted(value));
  const flag = (value: boolean | undefined): string | undefined => (value ? 'true' : undefined);
  const condition = ({ sql }: RawSql): string => scope.core('sql') + template(sql);
  const own = (keys: readonly string[]): string => `[${keys.map((key) => `c${access(key)}`).join(', ')}]`;
  const listed = (items: readonly string[]): string | undefined =>
    items.length > 0 ? bracketed('(c) => [', items, ']') : undefined;

  const indexes = (table.indexes ?? []).map(({ on, name, unique, fullText, where }) =>
    objectOf({
      on: own(on),
      name: text(name),
      unique: flag(unique),
      fullText: flag(fullText),
      where: where && condition(where),
    }),
  );
  const checks = (table.checks ?? []).map((check) => `${propertyKey(check.name)}: ${condition(check)}`);
  const foreignKeys = (table.foreignKeys ?? []).map((key) =>
    objectOf({
      columns: own(key.columns),
      references: `() => ${key.targetColumns ? scope.columns(key.table, key.targetColumns) : scope.table(key.table)}`,
      name: text(key.name),
      onDelete: text(key.onDelete),
      onUpdate: text(key.onUpdate),
    }),
  );
  return objectOf({
    schema: text(table.schema),
    alias: text(table.alias),
    view: flag(table.view),
    indexes: listed(indexes as string[]),
    checks: checks.length > 0 ? bracketed('() => ({', checks, '})') : undefined,
    foreignKeys: listed(foreignKeys as string[]),
  });
}

function declaration(table: TableDefinition, scope: Scope, plugins: readonly Plugin[]): string {
  const revised = (initial: string, hook: (plugin: Plugin, code: string) => Code | undefined): string =>
    plugins.reduce((code, plugin) => consult(plugin, () => scope.text(hook(plugin, code) ?? code)), initial);
  const members = table.members.map((member) => {
    const expression = revised(memberCode(member, scope), (plugin, code) => plugin.member?.(member, table, code));
    return documented(member.comment, `${propertyKey(member.key)}: ${expression}`);
  });
  const options = tableOptions(table, scope);
  const args = [quoted(table.name), entityArgument(table, scope), block('(t) => ({', members, '})'), options].filter(
    (arg) => arg !== undefined,
  );
  const head = `export const ${scope.table(table.variable)} = ${scope.core('table')}(`;
  const hugged = `${head}${args.join(', ')});`;
  const statement = options || hugged.indexOf('\n') > WIDTH ? block(head, args, ');') : hugged;
  return documented(
    table.comment,
    revised(statement, (plugin, code) => plugin.declaration?.(table, code)),
  );
}

function accessors(tables: readonly TableDefinition[], scope: Scope): string[] {
  const entries = tables.flatMap(({ entity, accessor, variable }) =>
    entity && accessor !== undefined ? [{ key: propertyKey(accessor), table: scope.table(variable) }] : [],
  );
  if (entries.length === 0) return [];
  const repeated = entries.find(({ key }, i) => entries.findIndex((other) => other.key === key) < i);
  if (repeated) throw new GenerationError(`Two tables have the accessor ${repeated.key}.`);
  const type = scope.declare('Sequences');
  const fields = entries.map(({ key, table }) => `readonly ${key}: ${scope.core('EntitySequence')}<typeof ${table}>`);
  const values = entries.map(({ key, table }) => `${key}: db.sequenceOf(${table})`);
  const head = `export function ${scope.declare('sequencesOf')}(db: ${scope.core('Database')}): ${type} {`;
  return [
    block(`export interface ${type} {`, fields, '}', ';'),
    documented("Each table's entities in this database.", block(head, [block('return {', values, '}')], '}', ';')),
  ];
}

/**
 * The source of a module that declares these tables, in the order given. Equal definitions give equal text. Every name
 * is escaped: one that cannot be declared as it is, or is taken, is changed as little as possible.
 */
export function emitTables(definitions: readonly TableDefinition[], options: EmitOptions = {}): string {
  checkOptions('emitTables', options, ['tableList', 'plugins']);
  const { plugins = [], tableList } = options;
  const tables = definitions.map((definition) =>
    plugins.reduce((table, plugin) => consult(plugin, () => plugin.table?.(table) ?? table), definition),
  );
  const scope = new Scope(tables);
  const list = tableList === undefined ? undefined : scope.declare(tableList);
  const variables = tables.map(({ variable }) => scope.table(variable));
  const body = [
    ...tables.flatMap((table) => [...entityStatements(table, scope), declaration(table, scope, plugins)]),
    ...(list ? [bracketed(`export const ${list} = [`, variables, '] as const;', WIDTH)] : []),
    ...accessors(tables, scope),
    ...plugins.flatMap((plugin) =>
      consult(plugin, () => (plugin.statements?.(tables) ?? []).map((code) => scope.text(code).trim())),
    ),
  ].join('\n\n');
  return `${[scope.importsFor(body), body || 'export {};'].filter((part) => part !== '').join('\n\n')}\n`;
}
