import { keyChanged } from '../entity/assignment-checks';
import type { EntityState } from '../entity/entity-state';
import { asKindOf, cellIn, cellOf, leafOf } from '../entity/property-values';
import { notLoaded } from '../entity/proxy-entity';
import { tryStateOf } from '../entity/state-access';
import { UsageError } from '../errors/errors';
import { invalidValue, Misfit } from '../errors/misfit';
import type { Context } from '../execution/context';
import {
  type Cells,
  checkInScope,
  checkWritable,
  completeInsert,
  emptyCells,
  scopeValue,
  versionAfter,
} from '../query/automatic-columns';
import type { ColumnModel } from '../schema/column-model';
import type { Link } from '../schema/links';
import type { PartProperty, Property } from '../schema/properties';
import { perTable } from '../schema/table-model';
import { sameData, sameValue } from '../values/snapshot';
import type { Change } from './change';
import { SharedLists } from './shared-lists';

/** Stands in a cell until the row that it refers to has been inserted. */
export const AWAITED = Symbol('awaited');

const scopedColumns = perTable((table) => table.columns.filter(({ spec }) => spec.scope !== undefined));

const isUnset = ({ index }: ColumnModel, cells: Cells): boolean => cells[index] === undefined;

/** Checks and fills in the values of each change. It touches no entity, so a failure leaves them as they were. */
export class Encoding {
  /** The key-only entities referred to that a validator made, and that so have no database yet. */
  readonly homeless: EntityState[] = [];
  private readonly now = new Date();
  private readonly supplied = new SharedLists<ColumnModel>();
  private inserts: Map<EntityState, Change> | undefined;

  constructor(
    private readonly changes: readonly Change[],
    private readonly context: Context,
  ) {}

  encode(change: Change): void {
    const { state, table, join } = change;
    if (join) return this.encodeJoin(change, join);
    if (state!.store && state!.isStored && state!.store.executor !== this.context.executor) {
      throw new UsageError(`This ${table.label} was loaded from another Database. Add a copy() of it.`);
    }
    change.keepValues();
    const { properties, values, moves } = change;
    for (let i = 0; i < properties.length; i++) this.encodeProperty(change, properties[i]!, values[i]);
    if (moves) for (const [link, parent] of moves) this.encodeMove(change, link, parent);
    if (change.intent === 'insert') {
      change.supplied = this.supplied.filter(table.columns, isUnset, change.cells);
      completeInsert(table, change.cells, this.context, this.now);
    } else {
      this.encodeStored(change, state!);
    }
  }

  private insertOf(state: EntityState): Change | undefined {
    if (state.isStored) return undefined;
    this.inserts ??= new Map(
      this.changes
        .filter((change) => change.state && change.intent === 'insert')
        .map((change) => [change.state!, change]),
    );
    return this.inserts.get(state);
  }

  private setCell(change: Change, column: ColumnModel, cell: unknown): void {
    const earlier = change.cells[column.index];
    if (cell === undefined || (cell === AWAITED && earlier !== undefined)) return;
    if (earlier !== undefined && earlier !== AWAITED && !sameData(earlier, cell)) {
      throw invalidValue(column.label, new Misfit('the properties that are bound to its column disagree'));
    }
    change.cells[column.index] = cell;
  }

  private encodeMove(change: Change, link: Link, parent: EntityState | null): void {
    for (const column of link.columns)
      if (parent === null ? column.nullable : link.property !== undefined) change.cells[column.index] = undefined;
    this.encodeLink(change, link, parent);
  }

  private encodeProperty(change: Change, property: Property, value: unknown): void {
    if (property.kind === 'reference') {
      const referent = value === null ? null : tryStateOf(value)!;
      if (referent?.isStored && !referent.store) this.homeless.push(referent);
      if (!change.moves?.has(property.link)) this.encodeLink(change, property.link, referent);
    } else if (property.kind === 'part') {
      this.encodePart(change, property, value);
    } else if (property.kind === 'value') {
      const { column } = property;
      // An entity that is added again still holds what the database computed for it.
      if (column.spec.computed && change.intent !== 'change') return;
      checkWritable(column);
      this.setCell(change, column, column.check(value));
    }
  }

  private encodePart(change: Change, property: PartProperty, part: unknown): void {
    const stored = change.intent === 'change' ? change.state!.baseline(property.name)!.copy : undefined;
    if (typeof part !== 'object')
      throw invalidValue(`${change.table.label}.${property.name}`, new Misfit('expected an object or null'));
    for (const { column, path } of property.leaves) {
      const leaf = leafOf(part, path);
      if (column.spec.computed || (stored !== undefined && sameValue(column.type, leafOf(stored, path), leaf)))
        continue;
      const referent = leaf === undefined ? tryStateOf(part) : undefined;
      const parent = referent && this.insertOf(referent);
      if (parent?.table.key.length === 1) {
        this.wait(
          change,
          {
            table: change.table,
            columns: [column],
            target: parent.table,
            targetColumns: parent.table.key,
            property: undefined,
            options: {},
          },
          parent,
        );
      } else if (leaf === undefined && (referent ?? change.intent !== 'insert')) {
        throw invalidValue(
          column.label,
          new Misfit(
            referent ? 'it is read from an entity that is not saved' : 'it is undefined; assign null to clear it',
          ),
        );
      } else {
        this.setCell(change, column, cellIn(property, part, column));
      }
    }
  }

  private wait(change: Change, link: Link, parent: Change): void {
    (change.waits ??= []).push({ link, parent });
    // A composite key may be known in part, and that part may be shared with the row's own key or scope.
    link.columns.forEach((column, i) => {
      const known = cellOf(parent.state!, link.targetColumns[i]!, false) ?? scopeValue(column, this.context);
      this.setCell(change, column, known === undefined ? AWAITED : asKindOf(column, known));
    });
  }

  private encodeLink(change: Change, link: Link, referent: EntityState | null): void {
    const parent = referent && this.insertOf(referent);
    if (parent) return this.wait(change, link, parent);
    if (referent === null) return this.clearLink(change, link);
    for (let i = 0; i < link.columns.length; i++) {
      const column = link.columns[i]!;
      const target = link.targetColumns[i]!;
      const cell = cellOf(referent, target, false);
      if (cell === undefined || cell === null)
        throw invalidValue(column.label, new Misfit(`the entity that it refers to has no ${target.label}`));
      this.setCell(change, column, asKindOf(column, cell));
    }
  }

  /** A composite reference may share a NOT NULL column with the row, which keeps it. */
  private clearLink(change: Change, { columns }: Link): void {
    const keepsNotNull = columns.some((column) => column.nullable);
    for (const column of columns) if (column.nullable || !keepsNotNull) this.setCell(change, column, null);
  }

  private encodeJoin(change: Change, { relation, owner, member }: NonNullable<Change['join']>): void {
    this.encodeLink(change, relation.link, owner);
    if (member) this.encodeLink(change, relation.through!, member);
    if (change.intent === 'insert') return completeInsert(change.table, change.cells, this.context, this.now);
    change.key = change.table.columns.filter((column) => change.cells[column.index] !== undefined);
    change.found = change.cells;
  }

  /** Finds the row, and adds what an update or a soft delete sets by itself. */
  private encodeStored(change: Change, state: EntityState): void {
    const { table, cells, intent } = change;
    const { version, updatedAt, deletedAt } = table.roles;
    const found = (change.found = emptyCells(table));
    for (const column of table.key.length > 0 ? table.key : table.requireKey(`writing a stored ${table.label}`)) {
      const stored = (found[column.index] = cellOf(state, column, true));
      if (stored === undefined)
        throw intent === 'update'
          ? invalidValue(column.label, new Misfit('an update needs the key'))
          : notLoaded(table.label, column.key);
      if (cells[column.index] !== undefined && !sameData(cells[column.index], stored)) throw keyChanged(column.label);
      cells[column.index] = undefined;
    }
    for (const column of scopedColumns(table))
      if (cells[column.index] !== undefined && cells[column.index] !== AWAITED)
        checkInScope(column, cells[column.index], this.context);
    if (version) {
      // A version that was assigned is the one that the writer saw, as when it comes back from a client.
      const expected = (found[version.index] = cellOf(state, version, false));
      if (expected === undefined)
        throw new UsageError(
          `Writing this ${table.label} needs its ${version.key}, which it does not have. Load it first.`,
        );
      cells[version.index] = versionAfter(version, expected);
    }
    if (change.statement === 'delete') return;
    const supplied = version ? [version] : [];
    if (deletedAt && (intent === 'delete' || intent === 'restore')) {
      cells[deletedAt.index] = intent === 'delete' ? this.now : null;
      supplied.push(deletedAt);
    }
    if (updatedAt && (cells[updatedAt.index] === undefined || intent === 'update')) {
      cells[updatedAt.index] = this.now;
      supplied.push(updatedAt);
    }
    change.supplied = supplied.length === 0 ? table.computed : [...supplied, ...table.computed];
  }
}
