import { UsageError } from '../errors/errors';
import { kindOf } from '../errors/misfit';
import type { Source } from '../expression/source';
import type { TableModel } from './table-model';
import { META } from './table-types';

/** What stands under `META` at run time. Derived tables and CTEs have no model. */
export interface Meta {
  readonly source: Source;
  readonly model?: TableModel;
}

export function tryMetaOf(value: unknown): Meta | undefined {
  return (value as { [META]?: Meta } | null | undefined)?.[META];
}

export function metaOf(value: unknown): Meta {
  const meta = tryMetaOf(value);
  if (!meta) throw new UsageError(`Expected a table, got ${kindOf(value)}. If it is one, check for a circular import.`);
  return meta;
}

export function tryModelOf(value: unknown): TableModel | undefined {
  return tryMetaOf(value)?.model;
}

export function modelOf(value: unknown): TableModel {
  const { model, source } = metaOf(value);
  if (!model) throw new UsageError(`${source.alias} is a query, and a table is needed here.`);
  return model;
}

export function withMeta<T extends object>(columns: T, meta: Meta): T {
  return Object.freeze(Object.defineProperty(columns, META, { value: meta }));
}
