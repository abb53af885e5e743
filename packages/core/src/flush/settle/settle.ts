import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { versionOf } from '../../entity/loading/merging';
import { keptMembers } from '../../entity/relations/member-edits';
import { membersOf } from '../../entity/relations/members';
import { type Author, authorIn } from '../../entity/tracking/author';
import { carriedOver } from '../../entity/tracking/layers';
import { setStatus } from '../../entity/tracking/status';
import { identityOfState } from '../../entity/values/cells';
import { Kept } from '../../entity/values/property-values';
import type { Store } from '../../ports/store';
import type { Unit } from '../../ports/unit';
import { writtenColumns } from '../../rows/row-writes';
import type { Property } from '../../schema/mapping/properties';
import { groupBy } from '../../support/grouping';
import type { EntityWrite, Gathered, RelationWrite, Row, Written } from '../values';
import { DerivedValues } from './derived-values';
import { Memberships } from './memberships';
import { followWrite } from './same-row';
import { NewEntities } from './settle-new';

/** Takes a deleted entity's pending changes for written, so that only later ones count as changes to a deleted entity. */
export function forgetPending(state: EntityState, author: Author | undefined): void {
  state.compare();
  for (const property of state.pendingFor(author?.transaction)) {
    state.rebase(property, state.findTrack(property.name)!.valueFor(author?.transaction), author);
    settleEdit(state, property, author);
  }
}

function settleEdit(state: EntityState, { name }: Property, author: Author | undefined): void {
  const layer = state.findTrack(name)?.editFor(author?.transaction);
  if (!layer) return;
  // What code without a context has written outside any transaction, the unit's rollback cannot take back.
  if (!author) return layer.commit();
  if (!layer.isForced) return;
  layer.isForced = false;
  author.transaction.onRollback({ subject: state, undo: () => void (layer.isForced = true) });
}

class Settler {
  private readonly author: Author | undefined;
  private readonly unit: Unit | undefined;
  private readonly derived: DerivedValues;

  constructor(
    private readonly store: Store,
    context: Context,
    private readonly isWatchedAfterwards: boolean,
  ) {
    this.author = authorIn(context);
    this.unit = context.unit;
    this.derived = new DerivedValues({ store, author: this.author });
  }

  run({ gathered, rows, unattached }: Written): void {
    const { author, unit } = this;
    for (const referent of unattached) referent.store ??= this.store;
    const memberships = new Memberships(rows, gathered.withdrawn, unit);
    const whole = rows.filter(({ entity }) => entity?.isWhole);
    const created = whole.length > 0 ? new NewEntities(whole, this.derived, this.store, author) : undefined;
    created?.store();
    for (const row of rows) if (row.entity && !row.entity.isWhole) this.settleStored(row, row.entity);
    if (gathered.relations.length > 0) this.settleRelations(gathered);
    created?.finish({ isWatched: this.isWatchedAfterwards });
    memberships.update(author);
    if (unit) for (const row of rows) if (row.entity) this.informUnit(row, row.entity, unit, gathered);
  }

  private settleStored(row: Row, write: EntityWrite): void {
    const { author } = this;
    const { state, properties, intent } = write;
    if (row.statement === 'update') {
      const skipped = this.keepsFirstVersion(row, state);
      for (let i = 0; i < properties.length; i++) {
        state.rebase(properties[i]!, new Kept(row.values[i], row.copies[i]), author);
        settleEdit(state, properties[i]!, author);
      }
      const derived = this.derived.propertiesOf(row);
      for (const property of derived) {
        const value = this.derived.valueOf(row, property);
        if (value !== undefined) state.receive(property, value, author);
      }
      const firstReads = this.unit?.firstReads;
      if (firstReads && (firstReads.isGuarded || row.table.roles.version))
        firstReads.moveOn(
          state,
          [...properties, ...derived].filter((property) => property !== skipped),
          author!.transaction,
        );
    }
    if (intent !== 'change') this.settlePresence(row, write);
  }

  /** A write under an assigned version says nothing of the entity's other values. Gives the version if it must stay pinned. */
  private keepsFirstVersion({ table, entity }: Row, state: EntityState): Property | undefined {
    const version = this.unit && versionOf(table);
    if (!version || !entity!.properties.includes(version) || !state.isChanged(version)) return undefined;
    this.unit.firstReads.pin(state, version, this.author!.transaction);
    return version;
  }

  /** After a delete or a restore. */
  private settlePresence({ statement }: Row, { state, action, status: statusBefore }: EntityWrite): void {
    const { author, unit } = this;
    // An add that came while the delete was in flight has yet to be written.
    const isAddedAgain = statusBefore === 'deleting' && state.status === 'stored';
    const deleted = statement === 'delete' ? 'deleted' : 'marked';
    const identity = unit && identityOfState(state);
    const wasRegistered = unit?.identities.find(state.table!, identity) === state;
    setStatus(state, action !== 'delete' ? 'stored' : isAddedAgain ? 'adding' : deleted, author);
    if (state.scheduledBy && !isAddedAgain) state.scheduledBy = undefined;
    if (state.status === 'deleted') forgetPending(state, author);
    if (!unit) return;
    if (statement !== 'delete') return unit.identities.registerIfAbsent(state, identity);
    unit.firstReads.deletedFrom.add(state.table!);
    if (!wasRegistered) return;
    unit.identities.forget(state, identity);
    author!.transaction.onRollback({ subject: state, undo: () => unit.identities.registerIfAbsent(state, identity) });
  }

  private settleRelations({ relations, postponed }: Gathered): void {
    const postponedOf = groupBy(postponed, ({ owner }) => owner);
    for (const write of relations) {
      const staying = (postponedOf.get(write.owner) ?? []).filter(({ relation }) => relation === write.relation);
      this.settleRelation(
        write,
        staying.map(({ member }) => member.entity),
      );
    }
  }

  /** `staying` are the members whose removal is postponed, so that the database still counts them. */
  private settleRelation({ owner, relation, from, to }: RelationWrite, staying: readonly object[]): void {
    const { author } = this;
    let stored = staying.length === 0 ? to : keptMembers(relation, to.value, [...membersOf(to.copy), ...staying]);
    const track = owner.findTrack(relation.name);
    if (track && from) stored = carriedOver(relation, track.stored, from, stored);
    owner.rebase(relation, stored, author);
    settleEdit(owner, relation, author);
  }

  private informUnit(row: Row, write: EntityWrite, unit: Unit, { entities }: Gathered): void {
    const { state } = write;
    const author = this.author!;
    if (
      !unit.postponed.isEmpty &&
      (write.action === 'delete' || row.table.links.some(({ columns }) => row.writes(columns)))
    )
      unit.postponed.forgetMember(write.known ?? state);
    if (unit.firstReads.isGuarded && row.statement !== 'delete' && write.intent !== 'upsert') {
      const written = write.action === 'insert' ? row.table.columns : writtenColumns(row.table, row.cells);
      unit.firstReads.noteWritten(state.successor ?? state, written, author.transaction);
    }
    if (state.unit === unit || write.isWhole || row.statement === 'delete') return;
    // The entity comes from elsewhere, and the unit may have an object of its own for the row.
    const known = unit.identities.find(row.table, identityOfState(state));
    if (known && known !== state && entities[known.position]?.state !== known)
      followWrite(known, row, this.derived, author);
  }
}

/** Brings entities in line with what a flush has written. Inside a transaction, each step can be undone. */
export function settle(written: Written, store: Store, context: Context, { isWatchedAfterwards = true } = {}): void {
  new Settler(store, context, isWatchedAfterwards).run(written);
}
