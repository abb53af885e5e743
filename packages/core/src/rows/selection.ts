import type { Context } from '../connection/context';
import type { Executor } from '../connection/executor';
import { UsageError } from '../errors/errors';
import { kindOf } from '../errors/misfit';
import { tryMetaOf } from '../schema/tables/meta';
import type { TableModel } from '../schema/tables/table-model';
import type { ColumnKey, Selectable, TableOf } from '../schema/tables/table-types';
import type { Expression } from '../sql/expressions/expression';
import { nodeOf, Typed } from '../sql/expressions/typed';
import type { Node } from '../sql/tree/node';
import { type Outputs, outputs } from '../sql/tree/select-node';
import type { Source } from '../sql/tree/source';
import { isPlainObject } from '../types/json';
import { type Reader, valueReader } from './decoding';

/** What a query gives for each row: an expression, a table's entity, or a tuple or object of these. */
export type Selection = Typed | Selectable | readonly Selection[] | { readonly [label: string]: Selection };

type NullIf<S, Nullable> = [S & Nullable] extends [never] ? never : null;

/** The result of a selection. `Nullable` names the tables that an outer join may leave out. */
export type Selected<S, Nullable = never> =
  S extends Typed<infer T, infer Source>
    ? T | NullIf<Source, Nullable>
    : S extends TableOf<infer E extends object, infer Name>
      ? E | NullIf<Name, Nullable>
      : S extends Selectable
        ? { -readonly [K in ColumnKey<S>]: Selected<S[K], Nullable> }
        : { -readonly [K in keyof S]: Selected<S[K], Nullable> };

/** The rows that can be combined with those of a selection: the same values, or `null`. */
export type Combinable<S> =
  S extends Typed<infer T>
    ? T | null
    : S extends Selectable
      ? { readonly [K in ColumnKey<S>]: Combinable<S[K]> }
      : { readonly [K in keyof S]: Combinable<S[K]> };

/** A selection as read from its combination with rows of type `Other`. */
export type Relabelled<S, Nullable, Other> = S extends Typed
  ? Expression<Selected<S, Nullable> | Extract<Other, null>, never>
  : S extends Selectable
    ? { readonly [K in ColumnKey<S>]: Relabelled<S[K], Nullable, Other[K & keyof Other]> }
    : { readonly [K in keyof S]: Relabelled<S[K], Nullable, Other[K & keyof Other]> };

/** Some outputs of a query, and how to read them. */
export interface Part<T = unknown> {
  readonly nodes: readonly Node[];
  /** Called once for each run of the query. `offset` is the position of the first node. */
  open(context: Context, offset: number): Reader<T>;
}

/** How a query reads the entities that it selects. */
export interface EntityRead {
  /** The unit of work does not keep them. */
  readonly isStream?: boolean;
  /** The tables whose rows it locks. */
  readonly locked?: readonly Source[];
}

/** What a query needs from the `Database` that it runs on. */
export interface QueryHost {
  readonly executor: Executor;
  entityPart(table: TableModel, source: Source, withReferences: boolean, read: EntityRead): Part;
}

/** Marks a table whose entity is selected with its references joined. */
export class WithReferences {
  constructor(readonly table: unknown) {}
}

export interface Projection extends Part {
  readonly outputs: Outputs;
  readonly holdsEntities: boolean;
}

/** `retains` is false for a stream, whose entities a unit of work does not keep. */
export function project(selection: unknown, host: QueryHost | undefined, read: EntityRead = {}): Projection {
  const nodes: Node[] = [];
  const names: string[] = [];
  let holdsEntities = false;
  type Open = Part['open'];

  const walk = (item: unknown, name: string): Open => {
    const position = nodes.length;
    if (item instanceof Typed) {
      const node = nodeOf(item);
      nodes.push(node);
      names.push(name || 'value');
      return (context, offset) => valueReader(context.executor.dialect, node, offset + position);
    }
    const meta = tryMetaOf(item instanceof WithReferences ? item.table : item);
    if (meta?.model?.entityType) {
      if (!host) throw new UsageError(`Only a query that starts at db.from can select entities of ${meta.model.name}.`);
      const part = host.entityPart(meta.model, meta.source, item instanceof WithReferences, read);
      for (const node of part.nodes) names.push(`${name}.${nodes.push(node)}`);
      holdsEntities = true;
      return (context, offset) => part.open(context, offset + position);
    }
    if (!Array.isArray(item) && !isPlainObject(item)) {
      throw new UsageError(
        `Cannot select ${kindOf(item)}${name && ` as ${name}`}. Select columns and expressions, and wrap a value in bound().`,
      );
    }
    const members = Object.entries(item).map(
      ([key, member]) => [key, walk(member, name ? `${name}.${key}` : key)] as const,
    );
    return (context, offset) => {
      const readers = members.map(([key, open]) => [key, open(context, offset)] as const);
      if (Array.isArray(item)) return (row) => readers.map(([, read]) => read(row));
      if (Object.hasOwn(item, '__proto__'))
        return (row) => Object.fromEntries(readers.map(([key, read]) => [key, read(row)]));
      return (row) => {
        const result: Record<string, unknown> = {};
        for (const [key, read] of readers) result[key] = read(row);
        return result;
      };
    };
  };

  const open = walk(selection, '');
  if (nodes.length === 0) throw new UsageError('A selection needs at least one expression.');
  return { nodes, outputs: outputs(nodes, names), holdsEntities, open };
}

/** The same shape of selection, with each expression replaced. */
export function mapSelection(selection: unknown, replace: () => unknown): unknown {
  if (selection instanceof Typed) return replace();
  if (Array.isArray(selection)) return selection.map((item) => mapSelection(item, replace));
  return Object.fromEntries(
    Object.entries(selection as object).map(([key, item]) => [key, mapSelection(item, replace)]),
  );
}
