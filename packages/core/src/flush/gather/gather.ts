import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { changesSinceStored } from '../../entity/relations/members';
import { tryStateOf } from '../../entity/state-access';
import { identityOfState, referentOf } from '../../entity/values/cells';
import { UsageError } from '../../errors/errors';
import type { Property, ReferenceProperty } from '../../schema/mapping/properties';
import type { Link } from '../../schema/tables/links';
import { perTable, type TableModel } from '../../schema/tables/table-model';
import type { Finality } from '../../unit-of-work/postponed';
import { isCancelled, isScheduledFor, scheduledElsewhere } from '../../unit-of-work/scheduling';
import { SharedLists } from '../shared-lists';
import { EntityWrite, type Gathered, type Intent, isWhole, type Request, type ScopeState } from '../values';
import { RelationEdits, type WriteList } from './relation-edits';
import { Scopes } from './scopes';

export interface GatherOptions {
  /** New entities that are referred to are inserted too. */
  readonly cascades: boolean;
  readonly isFinal: Finality;
  /** All that the transaction watches has just been compared. */
  readonly isCompared: boolean;
}

const NO_PROPERTIES: readonly Property[] = [];

const propertiesOf = perTable((table) => [...table.properties.values()]);
const isSet = ({ name }: Property, { values }: EntityState): boolean => values[name] !== undefined;
const hasColumns = ({ kind }: Property): boolean => kind !== 'relation';

/** False for a write that only a collection has asked for, by moving the entity. */
const isOwnWrite = ({ intent, properties }: EntityWrite): boolean => intent !== 'change' || properties.length > 0;

/** Whether the request asks for more than the write that is there already. */
function goesFurther(asked: Request['intent'], earlier: EntityWrite | undefined): boolean {
  return asked === 'purge' ? earlier?.intent !== 'purge' : asked === 'delete' && earlier?.action !== 'delete';
}

class Gathering implements WriteList {
  readonly writes: EntityWrite[] = [];
  private readonly queue: Request[];
  /** The entities that were visited and have nothing of their own to write. */
  private readonly clean = new Set<EntityState>();
  private readonly changedAfterDelete: EntityState[] = [];
  private readonly unsaved: { readonly state: EntityState; readonly label: string }[] = [];
  private readonly setProperties = new SharedLists<Property>();
  private readonly writtenProperties = new SharedLists<Property>();
  private readonly scopes: Scopes;
  private readonly relations: RelationEdits;

  constructor(
    requests: readonly Request[],
    private readonly context: Context,
    private readonly options: GatherOptions,
  ) {
    this.queue = requests.slice();
    this.scopes = new Scopes(context);
    this.relations = new RelationEdits(this, this.scopes, context.transaction, options.isFinal);
  }

  run(): Gathered {
    for (let next = 0; next < this.queue.length;) {
      while (next < this.queue.length) {
        const { states, table, intent, scope } = this.queue[next++]!;
        for (const state of states) this.visit(state, table, intent, scope);
      }
      this.relations.resolve();
    }
    const missing = this.unsaved.find(({ state }) => !this.writeOf(state));
    if (missing)
      throw new UsageError(
        `${missing.label} refers to an entity that is not saved. Add that one first, or write both inside db.unitOfWork.`,
      );
    const { joins, written, withdrawn, postponed } = this.relations;
    const { writes, changedAfterDelete } = this;
    return { entities: writes, joins, relations: written, withdrawn, postponed, changedAfterDelete };
  }

  /** An entity's position may be left from another flush, and then something else stands there. */
  writeOf(state: EntityState): EntityWrite | undefined {
    const write = state.position < this.writes.length ? this.writes[state.position] : undefined;
    return write?.state === state ? write : undefined;
  }

  ask(state: EntityState, table: TableModel, intent: Request['intent'], scope: ScopeState | undefined): void {
    this.queue.push({ states: [state], table, intent, scope });
  }

  move(child: EntityState, link: Link, parent: EntityState | null, scope: ScopeState): void {
    const write =
      this.writeOf(child) ?? this.record(new EntityWrite(child, child.table!, 'change', NO_PROPERTIES, scope));
    (write.moves ??= new Map()).set(link, parent);
  }

  overwrite({ state, table, properties, scope }: EntityWrite, known: EntityState): void {
    this.record(new EntityWrite(state, table, 'overwrite', properties, scope)).known = known;
  }

  private record(write: EntityWrite): EntityWrite {
    const { state } = write;
    const earlier = this.writeOf(state);
    if (!earlier) state.position = this.writes.length;
    else if (write.statement !== 'delete') write.moves = earlier.moves;
    this.writes[state.position] = write;
    return write;
  }

  private visit(state: EntityState, table: TableModel, asked: Request['intent'], given: ScopeState | undefined): void {
    const earlier = this.writeOf(state);
    const wasVisited = (earlier !== undefined && isOwnWrite(earlier)) || (this.clean.size > 0 && this.clean.has(state));
    if (wasVisited && !goesFurther(asked, earlier)) return;
    const flusher = this.context.transaction;
    const isScheduled = isScheduledFor(state, flusher);
    if (state.status === 'adding' && !isScheduled) throw scheduledElsewhere(state);
    if (state.isTracked || state.isSilent) this.compare(state);
    for (let track = state.tracks; track; track = track.next) track.assertNoEditOfReplaced();
    const intent = asked === 'save' ? this.intentFor(state, isScheduled) : asked;
    if (!intent) return void this.clean.add(state);

    const all = isWhole(intent)
      ? this.setProperties.filter(propertiesOf(table), isSet, state)
      : state.pendingFor(flusher);
    if (intent === 'change' && all.length === 0) return void this.clean.add(state);
    table.requireWritable();
    const isRemoved = intent === 'purge' || (intent === 'delete' && !table.roles.deletedAt);
    const written = isRemoved ? NO_PROPERTIES : this.writtenProperties.filter(all, hasColumns, state);
    const scope = given ?? (isScheduled ? this.scopes.of(state.scheduledBy) : this.scopes.ofChanges(state, written));
    const write = new EntityWrite(state, table, intent, written, scope);
    if (intent === 'overwrite')
      write.known = this.context.unit?.identities.find(table, identityOfState(state, table.key));
    if (isOwnWrite(write)) this.record(write);
    else this.clean.add(state);

    // What a whole entity leads to has the entity's scope values. What a changed property leads to has the property's.
    const inherited = given ?? (write.isWhole ? scope : undefined);
    for (const property of all) {
      if (property.kind === 'relation') this.relations.visit(write, property, inherited, { wasVisited });
      else if (property.kind === 'reference' && !isRemoved) this.visitReferent(write, property, inherited);
    }
    if (isRemoved) this.relations.dissolve(write);
  }

  private compare(state: EntityState): void {
    if (!this.options.isCompared) return state.compare();
    if (state.isSilent) return state.holds ? undefined : state.compare();
    for (let track = state.tracks; track; track = track.next) if (!track.holds) track.compare();
  }

  private intentFor(state: EntityState, isScheduled: boolean): Intent | undefined {
    if (isScheduled) return state.status === 'adding' ? 'insert' : 'delete';
    if (state.isStored || state.status === 'marked') return 'change';
    if (state.status === 'deleted' && !isCancelled(state) && this.hasNewContent(state))
      this.changedAfterDelete.push(state);
    return undefined;
  }

  /** Emptying the references and collections of a deleted entity only says what is so anyway. */
  private hasNewContent(state: EntityState): boolean {
    return state.pendingFor(this.context.transaction).some(({ kind, name }) => {
      const value = state.values[name];
      if (kind === 'relation') return changesSinceStored(state.storedValue(name), value).added.length > 0;
      return kind !== 'reference' || value !== null;
    });
  }

  private visitReferent(write: EntityWrite, property: ReferenceProperty, scope: ScopeState | undefined): void {
    const { state, table } = write;
    const { name, link } = property;
    const value = write.isWhole ? state.values[name] : state.findTrack(name)!.valueFor(this.context.transaction).value;
    if (value === null || tryStateOf(value, link.target)?.isStored) return;
    const label = `${table.label}.${name}`;
    const referent = referentOf(property, value, label);
    if (referent.status === 'marked') return;
    // Another entity may have been added in its place, with the same key.
    if (referent.status === 'deleted' && identityOfState(referent, link.targetColumns) !== undefined) return;
    if (referent.status === 'deleted') throw new UsageError(`${label} refers to an entity that has been deleted.`);
    if (!this.options.cascades) return void this.unsaved.push({ state: referent, label });
    const isAdded = referent.status === 'adding';
    const own = isAdded ? this.scopes.of(referent.scheduledBy) : (scope ?? this.scopes.ofProperty(state, property));
    this.ask(referent, isAdded ? referent.table! : link.target, 'insert', own);
  }
}

/** Works out which rows a flush writes, by following references and collections from the entities asked for. */
export function gather(requests: readonly Request[], context: Context, options: GatherOptions): Gathered {
  return new Gathering(requests, context, options).run();
}
