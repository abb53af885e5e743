import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { notLoaded } from '../../entity/kinds/proxy-entity';
import { versionOf } from '../../entity/loading/merging';
import { tryStateOf } from '../../entity/state-access';
import { keyChanged } from '../../entity/values/assignment-checks';
import { asKindOf, cellIn, currentCell, holdersOf, storedCell } from '../../entity/values/cells';
import { leafOf } from '../../entity/values/parts';
import { copyOf, isMutable } from '../../entity/values/property-values';
import { UsageError } from '../../errors/errors';
import { atPosition, invalidValue, Misfit } from '../../errors/misfit';
import {
  type Cells,
  checkInScope,
  checkWritable,
  completeInsert,
  emptyCells,
  scopeValue,
  versionAfter,
} from '../../rows/automatic-columns';
import type { PartProperty, Property } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import { perTable } from '../../schema/tables/table-model';
import { sameData, sameValue } from '../../types/snapshot';
import type { FirstReads } from '../../unit-of-work/first-reads';
import { unitIn } from '../../unit-of-work/unit';
import { underScope } from '../gather/scopes';
import { SharedLists } from '../shared-lists';
import { staleColumn } from '../stale';
import { AWAITED, type Encoded, type EntityWrite, type Gathered, type JoinWrite, Row, type Wait } from '../values';

const NONE: readonly never[] = [];

const scopedColumns = perTable((table) => table.columns.filter(({ spec }) => spec.scope !== undefined));

const isUnset = ({ index }: ColumnModel, cells: Cells): boolean => cells[index] === undefined;

const copiesOf = (properties: readonly Property[], values: readonly unknown[]): unknown[] =>
  properties.map((property, i) => copyOf(property, values[i]));

class Encoder {
  readonly unattached: EntityState[] = [];
  private readonly now = new Date();
  private readonly supplied = new SharedLists<ColumnModel>();
  private readonly firstReads: FirstReads | undefined;
  private writes: Map<EntityState, EntityWrite> | undefined;

  // The row at hand.
  private context: Context;
  private cells: Cells = [];
  private waits: Wait[] | undefined;
  private values: readonly unknown[] = NONE;
  private copies: readonly unknown[] = NONE;

  constructor(
    private readonly gathered: Gathered,
    private readonly flush: Context,
  ) {
    this.context = flush;
    this.firstReads = unitIn(flush)?.firstReads;
  }

  entityRow(write: EntityWrite): Row {
    const { state, table, properties, moves, scope } = write;
    if (state.store && state.isStored && state.store.executor !== this.flush.executor)
      throw new UsageError(`This ${table.label} was loaded from another Database. Add a copy() of it.`);
    this.context = underScope(this.flush, scope);
    const cells = (this.cells = emptyCells(table));
    this.waits = undefined;
    if (write.isWhole) this.readWhole(write);
    else this.readChanges(write);
    for (let i = 0; i < properties.length; i++) this.encodeProperty(write, properties[i]!, this.values[i]);
    if (moves) for (const [link, parent] of moves) this.encodeMove(link, parent);
    const found = write.action === 'insert' ? undefined : this.findRow(write);
    const supplied = found ? this.completeUpdate(write, found) : this.completeInsert(write);
    const { waits, values, copies } = this;
    return new Row(
      table,
      write.statement,
      scope,
      write,
      undefined,
      cells,
      table.key,
      found,
      waits,
      supplied,
      values,
      copies,
    );
  }

  joinRow(join: JoinWrite): Row {
    const { statement, relation, owner, member, scope } = join;
    const { table } = relation.link;
    this.context = underScope(this.flush, scope);
    const cells = (this.cells = emptyCells(table));
    this.waits = undefined;
    const encodeSide = (link: Link, entity: EntityState): void =>
      statement === 'insert' ? this.encodeLink(link, entity) : this.encodeStoredLink(link, entity);
    encodeSide(relation.link, owner);
    if (member) encodeSide(relation.through!, member);
    if (statement === 'insert') completeInsert(table, cells, this.context, this.now);
    const key = statement === 'insert' ? table.key : table.columns.filter((column) => !isUnset(column, cells));
    const found = statement === 'insert' ? undefined : cells;
    return new Row(table, statement, scope, undefined, join, cells, key, found, this.waits, NONE, NONE, NONE);
  }

  private readWhole({ state, properties }: EntityWrite): void {
    const values = (properties as readonly unknown[]).slice();
    let hasMutable = false;
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!;
      values[i] = state.values[property.name];
      hasMutable ||= isMutable(property, values[i]);
    }
    this.values = values;
    this.copies = hasMutable ? copiesOf(properties, values) : values;
  }

  private readChanges({ state, properties }: EntityWrite): void {
    const values = (properties as readonly unknown[]).slice();
    let copies = values;
    for (let i = 0; i < properties.length; i++) {
      const property = properties[i]!;
      const track = state.findTrack(property.name)!;
      if (this.firstReads?.hasReadUncommitted(state, property)) throw staleColumn(property.columns[0]!);
      const kept = track.valueFor(this.flush.transaction);
      if (kept.copy !== kept.value && copies === values) copies = values.slice();
      // The object itself may hold another transaction's edit by now.
      values[i] = kept.copy === kept.value || kept === track.seen ? kept.value : copyOf(property, kept.copy);
      copies[i] = kept.copy;
    }
    this.values = values;
    this.copies = copies;
  }

  private writeOf(state: EntityState): EntityWrite | undefined {
    this.writes ??= new Map(this.gathered.entities.map((write) => [write.state, write]));
    return this.writes.get(state);
  }

  private insertOf(state: EntityState): EntityWrite | undefined {
    const write = state.isStored ? undefined : this.writeOf(state);
    return write?.action === 'insert' ? write : undefined;
  }

  private setCell(column: ColumnModel, cell: unknown): void {
    const earlier = this.cells[column.index];
    if (cell === undefined || (cell === AWAITED && earlier !== undefined)) return;
    if (earlier !== undefined && earlier !== AWAITED && !sameData(earlier, cell))
      throw invalidValue(column.label, new Misfit('the properties that are bound to its column disagree'));
    this.cells[column.index] = cell;
  }

  private encodeMove(link: Link, parent: EntityState | null): void {
    for (const column of link.columns) {
      const givesWay =
        parent === null ? column.nullable : link.property !== undefined || this.cells[column.index] === null;
      if (givesWay) this.cells[column.index] = undefined;
    }
    this.encodeLink(link, parent);
  }

  private encodeProperty(write: EntityWrite, property: Property, value: unknown): void {
    if (property.kind === 'reference') {
      const referent = value === null ? null : tryStateOf(value)!;
      if (referent?.isStored && !referent.store) this.unattached.push(referent);
      if (!write.moves?.has(property.link)) this.encodeLink(property.link, referent);
    } else if (property.kind === 'part') {
      this.encodePart(write, property, value);
    } else if (property.kind === 'value') {
      const { column } = property;
      // An entity that is added again still holds what the database computed for it.
      if (column.spec.computed && write.isWhole) return;
      checkWritable(column);
      this.setCell(column, column.check(value));
    }
  }

  private encodePart(write: EntityWrite, property: PartProperty, part: unknown): void {
    const { state, table } = write;
    if (typeof part !== 'object')
      throw invalidValue(`${table.label}.${property.name}`, new Misfit('expected an object or null'));
    const track = write.isWhole ? undefined : state.findTrack(property.name)!;
    const isForced = track?.editFor(this.flush.transaction)?.isForced ?? false;
    const stored = isForced ? undefined : track?.storedFor(this.flush.transaction).copy;
    for (const { column, path } of property.leaves) {
      const leaf = leafOf(part, path);
      const isUnchanged = stored !== undefined && sameValue(column.type, leafOf(stored, path), leaf);
      if (isUnchanged || column.spec.computed) continue;
      const referent = leaf === undefined ? tryStateOf(part) : undefined;
      const parent = referent && this.insertOf(referent);
      if (parent?.table.key.length === 1) {
        const target = parent.table;
        this.wait(
          { table, columns: [column], target, targetColumns: target.key, property: undefined, options: {} },
          parent,
        );
      } else if (leaf === undefined && (referent ?? write.action !== 'insert')) {
        const why = referent
          ? 'it is read from an entity that is not saved'
          : 'it is undefined; assign null to clear it';
        throw invalidValue(column.label, new Misfit(why));
      } else {
        this.setCell(column, cellIn(property, part, column));
      }
    }
  }

  private wait(link: Link, parent: EntityWrite): void {
    (this.waits ??= []).push({ link, parent });
    // A composite key may be known in part, and that part may be shared with the row's own key or scope.
    link.columns.forEach((column, i) => {
      // An upsert may find a row that has other values.
      const given = parent.intent === 'upsert' ? undefined : currentCell(parent.state, link.targetColumns[i]!);
      const known = given ?? scopeValue(column, this.context);
      this.setCell(column, known === undefined ? AWAITED : asKindOf(column, known));
    });
  }

  private encodeLink(link: Link, referent: EntityState | null): void {
    if (referent === null) return this.clearLink(link);
    const parent = this.insertOf(referent);
    if (parent) return this.wait(link, parent);
    for (let i = 0; i < link.columns.length; i++)
      this.setLinkCell(link, i, this.cellAfterFlush(referent, link.targetColumns[i]!));
  }

  private encodeStoredLink(link: Link, referent: EntityState): void {
    link.targetColumns.forEach((target, i) => this.setLinkCell(link, i, storedCell(referent, target)));
  }

  private setLinkCell({ columns, targetColumns }: Link, position: number, cell: unknown): void {
    const column = columns[position]!;
    if (cell === undefined || cell === null)
      throw invalidValue(
        column.label,
        new Misfit(`the entity that it refers to has no ${targetColumns[position]!.label}`),
      );
    this.setCell(column, asKindOf(column, cell));
  }

  /** A column that is referred to may itself be changed, by this flush or by a later one. */
  private cellAfterFlush(referent: EntityState, column: ColumnModel): unknown {
    const write =
      column.spec.primaryKey || !referent.tracks || !referent.isTracked ? undefined : this.writeOf(referent);
    const property = write && holdersOf(column.table)[column.index]!.find((each) => write.properties.includes(each));
    if (!property) return storedCell(referent, column);
    return cellIn(property, referent.findTrack(property.name)!.valueFor(this.flush.transaction).copy, column);
  }

  /** A composite reference may share a NOT NULL column with the row, which keeps it. */
  private clearLink({ columns }: Link): void {
    const keepsNotNull = columns.some((column) => column.nullable);
    for (const column of columns) if (column.nullable || !keepsNotNull) this.setCell(column, null);
  }

  private completeInsert({ table, intent }: EntityWrite): readonly ColumnModel[] {
    const supplied = intent === 'upsert' ? table.columns : this.supplied.filter(table.columns, isUnset, this.cells);
    completeInsert(table, this.cells, this.context, this.now);
    return supplied;
  }

  /** The key and the version that the row must have. */
  private findRow(write: EntityWrite): Cells {
    const { state, table, intent } = write;
    const { cells } = this;
    const found = emptyCells(table);
    for (const column of table.key.length > 0 ? table.key : table.requireKey(`writing a stored ${table.label}`)) {
      const stored = storedCell(state, column);
      if (stored === undefined && intent === 'overwrite')
        throw invalidValue(column.label, new Misfit('an update needs the key'));
      if (stored === undefined) throw notLoaded(table.label, column.key);
      if (!isUnset(column, cells) && !sameData(cells[column.index], stored)) throw keyChanged(column.label);
      found[column.index] = stored;
      cells[column.index] = undefined;
    }
    const { version } = table.roles;
    if (version) found[version.index] = this.expectedVersion(write, version);
    return found;
  }

  private expectedVersion({ state, table, intent, known }: EntityWrite, version: ColumnModel): unknown {
    // A version that was assigned is the one that the writer saw, as when it comes back from a client.
    const property = versionOf(table)!;
    const isAssigned = intent === 'overwrite' || state.findTrack(property.name)?.isPendingFor(this.flush.transaction);
    const assigned = isAssigned ? (this.cells[version.index] ?? currentCell(state, version)) : undefined;
    if (assigned !== undefined) return assigned;
    const seen = intent === 'overwrite' ? known : state;
    const value = seen && (this.firstReads?.valueOf(seen, property) ?? seen.storedValue(property.name));
    const first = property.kind === 'relation' ? undefined : cellIn(property, value, version);
    if (first !== undefined) return first;
    throw new UsageError(
      `Writing this ${table.label} needs its ${version.key}, which it does not have. Load it first.`,
    );
  }

  /** Adds what an update or a soft delete sets by itself. */
  private completeUpdate({ state, table, intent, statement }: EntityWrite, found: Cells): readonly ColumnModel[] {
    const { cells } = this;
    const { version, updatedAt, deletedAt } = table.roles;
    for (const column of scopedColumns(table))
      if (!isUnset(column, cells) && cells[column.index] !== AWAITED)
        checkInScope(column, cells[column.index], this.context);
    if (statement === 'delete') return NONE;
    const supplied = version ? [version] : [];
    if (version) cells[version.index] = versionAfter(version, found[version.index]);
    if (deletedAt && (intent === 'delete' || intent === 'restore')) {
      // A row that is marked already keeps its time.
      const markedAt = cells[deletedAt.index] ?? storedCell(state, deletedAt) ?? this.now;
      cells[deletedAt.index] = intent === 'delete' ? markedAt : null;
      supplied.push(deletedAt);
    }
    if (updatedAt && (isUnset(updatedAt, cells) || intent === 'overwrite')) {
      cells[updatedAt.index] = this.now;
      supplied.push(updatedAt);
    }
    return supplied.length === 0 ? table.computed : [...supplied, ...table.computed];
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
