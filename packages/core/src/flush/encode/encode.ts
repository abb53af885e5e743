import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { tryStateOf } from '../../entity/state-access';
import { cellIn } from '../../entity/values/cells';
import { leafOf } from '../../entity/values/parts';
import { UsageError } from '../../errors/errors';
import { atPosition, invalidValue, Misfit } from '../../errors/misfit';
import { checkWritable, completeInsert } from '../../rows/automatic-columns';
import type { PartProperty, Property } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import { sameValue } from '../../types/snapshot';
import { SharedLists } from '../shared-lists';
import { type Encoded, type EntityWrite, type Gathered, type JoinWrite, Row } from '../values';
import { ForeignKeys } from './foreign-keys';
import { readChanges, readWhole } from './read-values';
import { isUnset, NONE, RowDraft } from './row-draft';
import { completeStoredRow, keyAndVersion } from './stored-row';

/** The copy that an entity's value is compared with later is never changed, so the row need not have another. */
function servesAsCell({ type }: ColumnModel, value: unknown, copy: unknown): boolean {
  const { isCanonicalCopy } = type.definition;
  return isCanonicalCopy !== undefined && !type.conversion && copy !== value && isCanonicalCopy(copy as object);
}

/** Turns each write that was gathered into a `Row`. */
class Encoder {
  readonly unattached: EntityState[] = [];
  private readonly draft: RowDraft;
  private readonly foreignKeys: ForeignKeys;
  private readonly unsetColumns = new SharedLists<ColumnModel>();

  constructor(gathered: Gathered, context: Context) {
    this.draft = new RowDraft(context);
    this.foreignKeys = new ForeignKeys(this.draft, gathered);
  }

  entityRow(write: EntityWrite): Row {
    const { draft } = this;
    const { state, table, statement, properties, moves, scope } = write;
    if (state.store && state.isStored && state.store.executor !== draft.context.executor)
      throw new UsageError(`This ${table.label} was loaded from another Database. Add a copy() of it.`);
    draft.begin(table, scope);
    if (write.isWhole) readWhole(draft, write);
    else readChanges(draft, write);
    for (let i = 0; i < properties.length; i++)
      this.encodeProperty(write, properties[i]!, draft.values[i], draft.copies[i]);
    if (moves) for (const [link, parent] of moves) this.foreignKeys.encodeMove(link, parent);
    const found = write.action === 'insert' ? undefined : keyAndVersion(draft, write);
    const supplied = found ? completeStoredRow(draft, write, found) : this.completeNewRow(write);
    const { cells, waits, values, copies } = draft;
    return new Row(table, statement, scope, write, undefined, cells, table.key, found, waits, supplied, values, copies);
  }

  joinRow(join: JoinWrite): Row {
    const { draft, foreignKeys } = this;
    const { statement, relation, owner, member, scope } = join;
    const { table } = relation.link;
    draft.begin(table, scope);
    const { cells } = draft;
    const encodeSide = (link: Link, entity: EntityState): void =>
      statement === 'insert' ? foreignKeys.encodeLink(link, entity) : foreignKeys.encodeStoredLink(link, entity);
    encodeSide(relation.link, owner);
    if (member) encodeSide(relation.through!, member);
    if (statement === 'insert') completeInsert(table, cells, draft.context, draft.now);
    const key = statement === 'insert' ? table.key : table.columns.filter((column) => !isUnset(column, cells));
    const found = statement === 'insert' ? undefined : cells;
    return new Row(table, statement, scope, undefined, join, cells, key, found, draft.waits, NONE, NONE, NONE);
  }

  private encodeProperty(write: EntityWrite, property: Property, value: unknown, copy: unknown): void {
    if (property.kind === 'reference') {
      const referent = value === null ? null : tryStateOf(value)!;
      if (referent?.isStored && !referent.store) this.unattached.push(referent);
      if (!write.moves?.has(property.link)) this.foreignKeys.encodeLink(property.link, referent);
    } else if (property.kind === 'part') {
      this.encodePart(write, property, value);
    } else if (property.kind === 'value') {
      const { column } = property;
      // An entity that is added again still holds what the database computed for it.
      if (column.spec.computed && write.isWhole) return;
      checkWritable(column);
      this.draft.setCell(column, write.isWhole && servesAsCell(column, value, copy) ? copy : column.check(value));
    }
  }

  /** Encodes the columns of a nested object. An update writes only those that have changed. */
  private encodePart(write: EntityWrite, property: PartProperty, part: unknown): void {
    const { state, table } = write;
    if (typeof part !== 'object')
      throw invalidValue(`${table.label}.${property.name}`, new Misfit('expected an object or null'));
    const track = write.isWhole ? undefined : state.findTrack(property.name)!;
    const isForced = track?.editFor(this.draft.flusher)?.isForced ?? false;
    const stored = isForced ? undefined : track?.storedFor(this.draft.flusher).copy;
    for (const { column, path } of property.leaves) {
      const leaf = leafOf(part, path);
      const isUnchanged = stored !== undefined && sameValue(column.type, leafOf(stored, path), leaf);
      if (isUnchanged || column.spec.computed) continue;
      const referent = leaf === undefined ? tryStateOf(part) : undefined;
      const parent = referent && this.foreignKeys.insertOf(referent);
      if (parent?.table.key.length === 1) {
        const target = parent.table;
        this.foreignKeys.waitFor(
          { table, columns: [column], target, targetColumns: target.key, property: undefined, options: {} },
          parent,
        );
      } else if (leaf === undefined && (referent ?? write.action !== 'insert')) {
        const why = referent
          ? 'it is read from an entity that is not saved'
          : 'it is undefined; assign null to clear it';
        throw invalidValue(column.label, new Misfit(why));
      } else {
        this.draft.setCell(column, cellIn(property, part, column));
      }
    }
  }

  /** Adds the values that Sluice gives a new row. Returns the columns whose values the entity did not give. */
  private completeNewRow({ table, intent }: EntityWrite): readonly ColumnModel[] {
    const { cells, context, now } = this.draft;
    const supplied = intent === 'upsert' ? table.columns : this.unsetColumns.filter(table.columns, isUnset, cells);
    completeInsert(table, cells, context, now);
    return supplied;
  }
}

/**
 * Checks and copies the values of each row. It touches no entity, so a failure leaves them as they were. `batch` is the
 * list that the user gave, if any, so that an error can say which of them it is about.
 */
export function encode(
  gathered: Gathered,
  context: Context,
  batch: (() => readonly EntityState[]) | undefined,
): Encoded {
  const encoder = new Encoder(gathered, context);
  const rows = gathered.entities.map((write) => {
    try {
      return encoder.entityRow(write);
    } catch (error) {
      const position = batch?.().indexOf(write.state) ?? -1;
      throw position < 0 ? error : atPosition(position, error);
    }
  });
  for (const join of gathered.joins) rows.push(encoder.joinRow(join));
  return { gathered, rows, unattached: encoder.unattached };
}
