import { StaleEntityError } from '../../errors/errors';
import type { Property } from '../../schema/mapping/properties';
import type { EntityState } from '../entity-state';
import { type Kept, sameProperty } from '../values/property-values';
import type { Author } from './author';
import { addHold, type Hold, type Watched } from './watchlist';

/** An array, object or date that the program was given, and that a newer one from the database has replaced since. */
class OutdatedValue implements Watched {
  holds: Hold | undefined = undefined;

  constructor(
    readonly state: EntityState,
    readonly property: Property,
    private readonly kept: Kept,
  ) {}

  compare(): void {
    const { state, property, kept } = this;
    // A rollback may have given it back to the entity.
    if (state.values[property.name] === kept.value || sameProperty(property, kept.copy, kept.value)) return;
    const { label, name } = state.table!;
    const message = `${label}.${property.name} was changed in place after a reload had replaced that value, so the change cannot be written. Read the property again after the query, or run the unit again.`;
    this.holds?.watchlist.top.refuse(new StaleEntityError(message, { table: name }));
  }
}

/** An edit of such a value would go nowhere, as in `member.tags.push(await query())`. So it fails the transaction. */
export function watchOutdated(state: EntityState, property: Property, kept: Kept, author: Author): void {
  const outdated = new OutdatedValue(state, property, kept);
  const hold = addHold(outdated, kept.value, author);
  author.transaction.onRollback({ subject: outdated, undo: () => hold.watchlist.drop(hold) });
}
