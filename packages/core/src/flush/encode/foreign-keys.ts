import type { EntityState } from '../../entity/entity-state';
import { asKindOf, cellIn, currentCell, holdersOf, storedCell } from '../../entity/values/cells';
import { invalidValue, Misfit } from '../../errors/misfit';
import { scopeValue } from '../../rows/automatic-columns';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { EntityWrite } from '../values';
import { AWAITED, type Gathered } from '../values';
import type { RowDraft } from './row-draft';

/** Puts foreign keys into the row that is being encoded. */
export class ForeignKeys {
  private writes: Map<EntityState, EntityWrite> | undefined;

  constructor(
    private readonly draft: RowDraft,
    private readonly gathered: Gathered,
  ) {}

  /** Makes the foreign key wait for a parent that the same flush inserts. */
  waitFor(link: Link, parent: EntityWrite): void {
    this.draft.waits ??= [];
    this.draft.waits.push({ link, parent });
    // A composite key may be known in part, and that part may be shared with the row's own key or scope.
    link.columns.forEach((column, i) => {
      // An upsert may find a row that has other values.
      const given = parent.intent === 'upsert' ? undefined : currentCell(parent.state, link.targetColumns[i]!);
      const known = given ?? scopeValue(column, this.draft.context);
      this.draft.setCell(column, known === undefined ? AWAITED : asKindOf(column, known));
    });
  }

  /** Sets the foreign key to the key that the entity will have after the flush, or clears it. */
  encodeLink(link: Link, referent: EntityState | null): void {
    if (referent === null) return this.clearLink(link);
    const parent = this.insertOf(referent);
    if (parent) return this.waitFor(link, parent);
    for (let i = 0; i < link.columns.length; i++)
      this.setLinkCell(link, i, this.cellAfterFlush(referent, link.targetColumns[i]!));
  }

  /** Sets the foreign key to the key that the entity's row has now, as a delete of a join row needs. */
  encodeStoredLink(link: Link, referent: EntityState): void {
    link.targetColumns.forEach((target, i) => this.setLinkCell(link, i, storedCell(referent, target)));
  }

  /** Sets a foreign key that a collection has decided, in place of what the entity itself says. */
  encodeMove(link: Link, parent: EntityState | null): void {
    for (const column of link.columns) {
      const isOverridden =
        parent === null ? column.nullable : link.property !== undefined || this.draft.cells[column.index] === null;
      if (isOverridden) this.draft.cells[column.index] = undefined;
    }
    this.encodeLink(link, parent);
  }

  /** Returns the insert of the entity, if this flush has one. */
  insertOf(state: EntityState): EntityWrite | undefined {
    const write = state.isStored ? undefined : this.writeOf(state);
    return write?.action === 'insert' ? write : undefined;
  }

  private setLinkCell({ columns, targetColumns }: Link, position: number, cell: unknown): void {
    const column = columns[position]!;
    if (cell === undefined || cell === null)
      throw invalidValue(
        column.label,
        new Misfit(`the entity that it refers to has no ${targetColumns[position]!.label}`),
      );
    this.draft.setCell(column, asKindOf(column, cell));
  }

  /** A column that is referred to may itself be changed, by this flush or by a later one. */
  private cellAfterFlush(referent: EntityState, column: ColumnModel): unknown {
    const write =
      column.spec.primaryKey || !referent.tracks || !referent.isTracked ? undefined : this.writeOf(referent);
    const property = write && holdersOf(column.table)[column.index]!.find((each) => write.properties.includes(each));
    if (!property) return storedCell(referent, column);
    return cellIn(property, referent.findTrack(property.name)!.valueFor(this.draft.flusher).copy, column);
  }

  /** A composite reference may share a NOT NULL column with the row, which keeps it. */
  private clearLink({ columns }: Link): void {
    const keepsNotNull = columns.some((column) => column.nullable);
    for (const column of columns) if (column.nullable || !keepsNotNull) this.draft.setCell(column, null);
  }

  private writeOf(state: EntityState): EntityWrite | undefined {
    this.writes ??= new Map(this.gathered.entities.map((write) => [write.state, write]));
    return this.writes.get(state);
  }
}
