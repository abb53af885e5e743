import { UsageError } from '../../errors/errors';
import { kindOf } from '../../errors/misfit';
import type { Source } from '../../sql/tree/source';
import { entityNameOf } from '../mapping/entity-type';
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

/** Ends a message about something that was given in place of a table or a column. */
export function gotInstead(value: unknown): string {
  const [entity, meta] = [entityNameOf(value), tryMetaOf(value)];
  if (meta) return `got the table ${meta.source.alias}.`;
  if (entity !== undefined) return `got the entity type ${entity}. Use what table() returned for it.`;
  return value === undefined
    ? 'got undefined. Check its spelling, and check for a circular import.'
    : `got ${kindOf(value)}.`;
}

export function metaOf(value: unknown): Meta {
  const meta = tryMetaOf(value);
  if (!meta)
    throw new UsageError(
      `Expected a table, ${gotInstead(value)}${Array.isArray(value) ? ' Spread a list: ...tables.' : ''}`,
    );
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
