import type { Context } from '../../connection/context';
import { SluiceError } from '../../errors/errors';
import { NO_OPTIONS } from '../../errors/options';
import type { Dialect } from '../../ports/dialect';
import type { Row } from '../../ports/driver';
import type { Store } from '../../ports/store';
import type { Unit } from '../../ports/unit';
import { canonicalReader, identityReader, type Reader } from '../../rows/decoding';
import type { Property, ReferenceProperty } from '../../schema/mapping/properties';
import type { ColumnModel } from '../../schema/tables/column-model';
import type { Link } from '../../schema/tables/links';
import type { TableModel } from '../../schema/tables/table-model';
import { scalarIdentity } from '../../types/snapshot';
import type { EntityState } from '../entity-state';
import { originOfRead } from '../json/load-notes';
import { makerOf } from '../state-access';
import { type Author, authorIn } from '../tracking/author';
import { setStatus } from '../tracking/status';
import { keyOnlyLayout, type Layout } from './layout';
import { partReader, perLayout, unreadableColumn } from './layout-reading';
import { complete, merge, type Reading } from './merging';
import { rowFiller, type Step } from './row-filler';

/** One run of a query. */
export class Load {
  readonly unit: Unit | undefined;
  readonly author: Author | undefined;
  /** How the entities that the query asks for are read. Those that it joins are never locked. */
  reading: Reading = 'query';
  /** For each reference, the entities already made, by foreign key. Rows that refer to one row share its entity. */
  readonly referents: Map<unknown, object>[] = [];
  /** While children are loaded: the parent of the row at hand, which its reference then leads back to. */
  parent: { readonly link: Link; readonly state: EntityState } | undefined;
  /** The entity whose `refresh()` this is. */
  refreshing: EntityState | undefined;
  /** The rows may come from a replica. */
  readonly mayLag: boolean;
  /** The unit of work does not keep the entities of a stream. */
  readonly isStream: boolean;

  constructor(
    readonly store: Store,
    context: Context,
    { isStream = false }: { readonly isStream?: boolean | undefined } = NO_OPTIONS,
  ) {
    this.isStream = isStream;
    this.author = authorIn(context);
    this.unit = this.author?.unit;
    this.mayLag = context.executor.replicas?.serve(context) ?? false;
  }

  /** The object that the unit has for a row. */
  find(table: TableModel, identity: unknown): EntityState | undefined {
    const unit = this.unit!;
    return (
      unit.identities.find(table, identity) ??
      (this.isStream ? undefined : unit.identities.keepStreamed(table, identity))
    );
  }
}

/** Gives the entity that the unit has for a row what a query has read of that row. */
function reread(state: EntityState, values: Record<string, unknown>, load: Load, reading: Reading): EntityState {
  // A stream's rows may be older than the entity.
  if (load.isStream) return complete(state, values);
  const author = load.author!;
  if (state.status === 'marked') setStatus(state, 'stored', author);
  if (state.isSilent) state.hold(author);
  return merge(state, values, author, reading);
}

/** The property that holds the whole key in its canonical form, so that the key need not be decoded a second time. */
function canonicalKeyName({ table: { key }, properties }: Layout): string | undefined {
  const { conversion, definition } = key[0]!.type;
  if (key.length > 1 || conversion || definition.checkDecoded || definition.toUser) return undefined;
  return properties.find((property) => property.kind === 'value' && property.column === key[0])?.name;
}

export type Hydrator = (row: Row, load: Load) => EntityState;

class Compilation {
  private references = 0;

  constructor(
    private readonly root: Layout,
    private readonly dialect: Dialect,
    private readonly offset: number,
  ) {}

  hydrator(layout: Layout, isKeyOnly = false): Hydrator {
    const { table } = layout;
    const maker = makerOf(table);
    const isRoot = layout === this.root;
    const fill = rowFiller(layout.properties.map((property) => this.step(property, layout)));
    const identify =
      table.key.length > 0 && table.key.every((column) => layout.positions.has(column))
        ? this.identifier(table.key, layout)
        : undefined;
    const keyName = identify && canonicalKeyName(layout);
    return (row, load) => {
      const { unit } = load;
      const known = isKeyOnly && unit && identify ? load.find(table, identify(row)) : undefined;
      if (known) return known;
      const values = maker.blank();
      try {
        fill(values, row, load);
      } catch (error) {
        if (error instanceof SluiceError) throw error;
        throw unreadableColumn(layout, row, this.dialect, this.offset) ?? error;
      }
      if (isRoot && load.refreshing) return merge(load.refreshing, values, load.refreshing.currentAuthor(), 'refresh');
      const identity = unit && (keyName === undefined ? identify?.(row) : scalarIdentity(values[keyName]));
      // A row may refer to itself, and have been made by now.
      const existing = identity === undefined ? undefined : load.find(table, identity);
      if (existing) return reread(existing, values, load, isRoot ? load.reading : 'query');
      const state = maker.create(values);
      state.table = table;
      state.store = load.store;
      state.status = 'stored';
      if (unit) state.origin = originOfRead(table);
      if (load.mayLag) state.mayLag = true;
      if (load.isStream) state.isStreamed = true;
      if (identity !== undefined && !load.isStream) unit!.identities.register(state, identity);
      else if (identity !== undefined) unit!.identities.noteStreamed(state, identity);
      if (unit?.firstReads.isGuarded && !load.isStream) unit.firstReads.noteLoaded(state, load.author!.transaction);
      if (unit && !maker.makesProxies) {
        if (!load.isStream) state.hold(load.author!);
        else unit.firstReads.noteRead(state, undefined);
      }
      // Without a unit nothing may keep it alive, so the transaction takes it only when it comes back to be written.
      if (!unit && !maker.makesProxies && load.author) state.loadedBy = load.author;
      return state;
    };
  }

  private position(column: ColumnModel, layout: Layout): number {
    return this.offset + layout.positions.get(column)!;
  }

  private identifier(columns: readonly ColumnModel[], layout: Layout): Reader {
    return identityReader(
      columns.map((column) => canonicalReader(this.dialect, column, this.position(column, layout))),
    );
  }

  private step(property: Property, layout: Layout): Step<Load> {
    const { name } = property;
    if (property.kind === 'value')
      return {
        name,
        position: this.position(property.column, layout),
        decode: this.dialect.codec(property.column.type).decode,
      };
    return {
      name,
      read:
        property.kind === 'part'
          ? partReader(property, layout, this.dialect, this.offset)
          : this.reference(property as ReferenceProperty, layout),
    };
  }

  private reference(property: ReferenceProperty, layout: Layout): (row: Row, load: Load) => unknown {
    const { columns, targetColumns } = property.link;
    const slot = this.references++;
    const isRoot = layout === this.root;
    const positions = columns.map((column) => this.position(column, layout));
    const first = positions[0]!;
    const joinedLayout = layout.joined.get(property);
    const joined = joinedLayout && this.hydrator(joinedLayout);
    const joinedKey = joinedLayout && this.position(targetColumns[0]!, joinedLayout);
    const keyOnly = this.hydrator(keyOnlyLayout(property, layout.positions), true);
    const keyIn = this.identifier(columns, layout);
    return (row, load) => {
      if (isRoot && load.parent?.link === property.link) return load.parent.state.entity;
      if (row[first] === null || (positions.length > 1 && positions.some((position) => row[position] === null)))
        return null;
      const key = keyIn(row);
      const made = (load.referents[slot] ??= new Map());
      let referent = made.get(key);
      // The join finds nothing when the row is soft-deleted or out of scope. The key is still the truth.
      if (!referent)
        made.set(key, (referent = (joined && row[joinedKey!] !== null ? joined : keyOnly)(row, load).entity));
      return referent;
    };
  }
}

const hydratorsOf = perLayout((): Hydrator[] => []);

/** Turns a row into an entity. `offset` is where the layout starts in the row. */
export function hydratorOf(layout: Layout, dialect: Dialect, offset = 0): Hydrator {
  const byOffset = hydratorsOf(layout, dialect);
  return (byOffset[offset] ??= new Compilation(layout, dialect, offset).hydrator(layout));
}
