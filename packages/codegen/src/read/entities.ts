import ts from 'typescript';
import type { EntityDefinition, Imported } from '../emit/definitions';
import { isDeclarable } from '../emit/scope';
import { type Annotations, annotationsOf } from './annotations';
import { faultAt, mapAll } from './faults';
import type { Options } from './options';
import type { Project } from './project';
import { importOf } from './symbols';

/** A property of an entity's type that is to be stored. */
export interface SourceProperty {
  readonly name: string;
  /** `Student.name` */
  readonly label: string;
  readonly node: ts.Declaration;
  readonly annotations: Annotations;
  /** Without `null` and `undefined`. */
  readonly type: ts.Type;
  readonly nullable: boolean;
  readonly optional: boolean;
}

/** An interface, type alias or class that is marked as a table. */
export interface SourceEntity {
  readonly name: string;
  readonly node: ts.Declaration;
  readonly type: ts.Type;
  readonly options: Options;
  readonly definition: Exclude<EntityDefinition, { kind: 'new' }>;
  readonly properties: readonly SourceProperty[];
}

type EntityNode = ts.InterfaceDeclaration | ts.TypeAliasDeclaration | ts.ClassDeclaration;

const ENTITY_MEMBERS = ['flushChanges', 'discardChanges', 'delete', 'refresh', 'copy', 'toJSON', 'changedProperties'];

export const extendsEntity = (type: ts.Type): boolean => ENTITY_MEMBERS.every((name) => type.getProperty(name));

function basesOf(type: ts.Type, checker: ts.TypeChecker): readonly ts.Type[] {
  if (type.isIntersection()) return type.types;
  const target = (type as Partial<ts.TypeReference>).target ?? type;
  if (!target.isClassOrInterface()) return [];
  for (const declaration of target.symbol.declarations ?? []) {
    const clauses = (declaration as ts.InterfaceDeclaration).heritageClauses ?? [];
    for (const base of clauses.flatMap(({ token, types }) => (token === ts.SyntaxKind.ExtendsKeyword ? types : []))) {
      if (checker.getTypeAtLocation(base).flags & ts.TypeFlags.Any)
        throw faultAt(
          base,
          `The base type ${base.getText()} is not found. Import it, or correct the tsconfig's paths.`,
        );
    }
  }
  return checker.getBaseTypes(target);
}

/** The type and all that it inherits from, bases first. */
const lineageOf = (type: ts.Type, checker: ts.TypeChecker): ts.Type[] => [
  ...basesOf(type, checker).flatMap((base) => lineageOf(base, checker)),
  type,
];

/** A property that is declared again, only to narrow its type, keeps what its base said of it. */
function inheritedAnnotations(name: string, lineage: readonly ts.Type[], checker: ts.TypeChecker): Annotations {
  return (
    lineage
      .flatMap((type) => type.getProperty(name)?.declarations ?? [])
      .map((declaration) => annotationsOf(declaration, checker))
      .findLast((annotations) => Object.keys(annotations).length > 0) ?? {}
  );
}

function ignoredBy(lineage: readonly ts.Type[], checker: ts.TypeChecker): string[] {
  return lineage.flatMap((type) =>
    ((type.aliasSymbol ?? type.getSymbol())?.declarations ?? []).flatMap((declaration) => {
      const options = annotationsOf(declaration, checker).table;
      const names = options?.list('ignore') ?? [];
      const unknown = names.find((name) => !type.getProperty(name));
      if (unknown !== undefined)
        throw options!.get('ignore')!.fault(`There is no property ${unknown} to ignore. Remove it from the list.`);
      return names;
    }),
  );
}

function propertiesOf(
  entity: string,
  type: ts.Type,
  node: EntityNode,
  options: Options,
  project: Project,
): SourceProperty[] {
  const { checker } = project;
  const lineage = lineageOf(type, checker);
  const isEntity = extendsEntity(type);
  const skipped = [...ignoredBy(lineage, checker), ...(isEntity ? ENTITY_MEMBERS : [])];
  const order = lineage.flatMap((each) => each.getProperties().map(({ name }) => name));
  const symbols = type.getProperties().filter(({ name }) => !skipped.includes(name) && !/^(#|__@)/.test(name));
  symbols.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));

  return mapAll(symbols, (symbol) => {
    const { name } = symbol;
    const [declaration = node] = symbol.declarations ?? [];
    const label = `${entity}.${name}`;
    const annotations = inheritedAnnotations(name, lineage, checker);
    const isMarked = Object.keys(annotations).length > 0;
    const full = checker.getTypeOfSymbol(symbol);
    const isUnknown = (full.flags & ts.TypeFlags.Unknown) !== 0;
    const value = isUnknown ? full : checker.getNonNullableType(full);
    if (annotations.ignore) return [];
    if (!isMarked && (symbol.flags & ts.SymbolFlags.Accessor || value.getCallSignatures().length > 0)) {
      if (!isEntity || options.get('members')) return [];
      throw faultAt(
        declaration,
        `${label} needs a body. Export an object that has it, and name that: @table members=${entity}Members.`,
      );
    }
    if (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) {
      if (isMarked)
        throw faultAt(declaration, `${label} is not public, so it cannot be stored. Mark a public getter instead.`);
      return [];
    }
    if (name === '__proto__')
      throw faultAt(declaration, `${label} cannot be stored. Rename it, and give the column's name.`);
    const has = (flag: ts.TypeFlags): boolean =>
      (full.isUnion() ? full.types : [full]).some(({ flags }) => flags & flag);
    const [nullable, optional] = [has(ts.TypeFlags.Null), has(ts.TypeFlags.Undefined)];
    return [{ name, label, node: declaration, annotations, type: value, nullable, optional }];
  });
}

function definitionOf(
  symbol: ts.Symbol,
  type: ts.Type,
  node: EntityNode,
  options: Options,
  project: Project,
): SourceEntity['definition'] {
  const name = node.name!.text;
  const imported = importOf(symbol, node, project);
  const typeOnly = { ...imported, typeOnly: true };
  const named = (option: string): Imported | undefined => {
    const value = options.symbol(option, node, project);
    return value && importOf(value, node, project);
  };
  const isEntity = extendsEntity(type);
  const misplaced = options.get(isEntity ? 'fromRow' : 'members');
  if (misplaced)
    throw misplaced.fault('An interface that extends Entity takes members, and any other type takes fromRow.');
  if (isEntity)
    return {
      kind: 'interface',
      name,
      type: typeOnly,
      members: named('members'),
      factory: project.config.emit?.factories,
    };
  const fromRow = options.code('fromRow', project) ?? named('fromRow');
  return ts.isClassDeclaration(node) && !fromRow
    ? { kind: 'class', name, type: imported }
    : { kind: 'mapped', name, type: typeOnly, fromRow };
}

function candidatesIn(parent: ts.Node): EntityNode[] {
  const found: EntityNode[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isClassDeclaration(node))
      found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(parent);
  return found;
}

export function readEntities(project: Project): SourceEntity[] {
  const { checker } = project;
  return mapAll(project.files.flatMap(candidatesIn), (node) => {
    const options = annotationsOf(node, checker).table;
    if (!options) return [];
    const name = node.name?.text;
    if (name === undefined || !isDeclarable(name))
      throw faultAt(node, 'Generated code cannot use the name of this entity. Give it another.');
    if (node.typeParameters)
      throw faultAt(node, `${name} is generic, so it cannot be a table. Mark a type that extends it instead.`);
    const symbol = checker.getSymbolAtLocation(node.name!)!;
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)))
      throw faultAt(node, `${name} is not an object type, or a part of it is not found. Make it an interface.`);
    const properties = propertiesOf(name, type, node, options, project);
    return [{ name, node, type, options, properties, definition: definitionOf(symbol, type, node, options, project) }];
  });
}
