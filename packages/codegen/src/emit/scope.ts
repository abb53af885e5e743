import { GenerationError } from '../errors';
import type { Code, EntityDefinition, Imported, TableDefinition } from './definitions';
import { access, bracketed, isIdentifier, quoted, WIDTH } from './syntax';

/** Words of the language, names that a CommonJS module has, and the parameters of generated functions. */
const RESERVED = new Set(
  `any arguments as await bigint boolean break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let never new null number object
  package private protected public return static string super switch symbol this throw true try typeof undefined unknown
  var void while with yield globalThis Object exports module require c db e t stored value`.split(/\s+/),
);

export const isDeclarable = (name: string): boolean => isIdentifier(name) && !RESERVED.has(name);

export const hasFactory = (entity: EntityDefinition): boolean =>
  entity.kind === 'new' || (entity.kind === 'interface' && entity.factory !== false);

export const byText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** The top-level names of one generated file. */
export class Scope {
  private readonly taken = new Set<string>();
  private readonly imports = new Map<string, Imported & { readonly local: string }>();
  private readonly names = new Map<string, { table: TableDefinition; variable: string; entity: string | undefined }>();

  constructor(tables: readonly TableDefinition[]) {
    const entities = tables.map(({ entity }) => (entity && hasFactory(entity) ? this.declare(entity.name) : undefined));
    tables.forEach((table, i) => {
      if (this.names.has(table.variable)) throw new GenerationError(`Two tables have the variable ${table.variable}.`);
      this.names.set(table.variable, { table, variable: this.declare(table.variable, 'Table'), entity: entities[i] });
    });
  }

  /** A free identifier that is as close to `wanted` as can be. */
  declare(wanted: string, suffix = '_'): string {
    const spelled = wanted.replace(/[^\p{ID_Continue}$]/gu, '_');
    const base = isIdentifier(spelled) ? spelled : `_${spelled}`;
    let name = base;
    for (let n = 1; this.taken.has(name) || RESERVED.has(name); n++) name = `${base}${suffix}${n > 1 ? n : ''}`;
    this.taken.add(name);
    return name;
  }

  definition(variable: string): TableDefinition {
    return this.namesOf(variable).table;
  }

  table(variable: string): string {
    return this.namesOf(variable).variable;
  }

  /** The type of a table's entities. */
  entity(variable: string): string {
    const { table, entity } = this.namesOf(variable);
    if (table.entity && 'type' in table.entity) return entity ?? this.text(table.entity.type);
    if (entity === undefined) throw new GenerationError(`A property holds rows of ${variable}, which has no entity.`);
    return entity;
  }

  /** One column as itself, and several as a list. */
  columns(variable: string, keys: readonly string[]): string {
    const columns = keys.map((key) => this.table(variable) + access(key));
    return columns.length === 1 ? columns[0]! : bracketed('[', columns, ']');
  }

  readonly global = (name: string): string => (this.taken.has(name) ? `globalThis.${name}` : name);

  core(name: string): string {
    return this.text({ name, from: 'sluice-orm', typeOnly: /^[A-Z]/.test(name) });
  }

  text(code: Code): string {
    if (typeof code === 'string') return code;
    if (!('from' in code)) return code.map((part) => this.text(part)).join('');
    const id = `${code.name} ${code.from}`;
    const known = this.imports.get(id);
    const wanted = code.name === 'default' ? (/([\w$]+)(\.\w+)?$/.exec(code.from)?.[1] ?? 'default') : code.name;
    const local = known?.local ?? this.declare(wanted, 'Source');
    this.imports.set(id, { ...code, local, typeOnly: code.typeOnly === true && known?.typeOnly !== false });
    return local;
  }

  /** A plug-in may have replaced the only code that used a name, so `body` decides what is imported. */
  importsFor(body: string): string {
    const words = new Set(body.match(/[\p{ID_Continue}$]+/gu));
    const used = [...this.imports.values()].filter(({ local }) => words.has(local));
    const modules = [...new Set(used.map(({ from }) => from))].sort(
      (a, b) => Number(a.startsWith('.')) - Number(b.startsWith('.')) || byText(a, b),
    );
    const statements = modules.map((module) => {
      const names = used
        .filter(({ from }) => from === module)
        .sort((a, b) => byText(a.name.toLowerCase(), b.name.toLowerCase()) || byText(a.name, b.name));
      const allTypes = names.every(({ typeOnly }) => typeOnly);
      const items = names.map(({ name, local, typeOnly }) => {
        const binding = name === local ? name : `${isIdentifier(name) ? name : quoted(name)} as ${local}`;
        return typeOnly && !allTypes ? `type ${binding}` : binding;
      });
      return bracketed(allTypes ? 'import type {' : 'import {', items, `} from ${quoted(module)};`, WIDTH);
    });
    return statements.join('\n');
  }

  private namesOf(variable: string): { table: TableDefinition; variable: string; entity: string | undefined } {
    const names = this.names.get(variable);
    if (!names) throw new GenerationError(`A definition refers to ${variable}, which is the variable of no table.`);
    return names;
  }
}
