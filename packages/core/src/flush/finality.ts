import { changesSinceStored, memberIdentity, membersOf } from '../entity/members';
import { tryStateOf } from '../entity/state-access';
import { Watchlist } from '../entity/watchlist';
import type { Transaction } from '../execution/transaction';
import type { Finality, Unit } from '../unit-of-work/unit';

/** At the end of a savepoint, only what it has removed itself is final. Its parent may still take back the rest. */
export function removedIn(savepoint: Transaction): Finality {
  const membersAtStart = new Map<object, Set<unknown>>();
  return ({ owner, relation, member }) => {
    let earliest;
    for (let layer = owner.findTrack(relation.name)?.valueLayers; layer; layer = layer.below)
      if (layer.transaction.isWithin(savepoint)) earliest = layer;
    if (!earliest?.editor) return false;
    if (!membersAtStart.has(earliest))
      membersAtStart.set(earliest, new Set(membersOf(earliest.before!.copy).map(memberIdentity)));
    return membersAtStart.get(earliest)!.has(memberIdentity(member.entity));
  };
}

/** For the flush of some entities alone: a child that waits in another of the unit's collections has only moved. */
export function unlessMovedWithin(unit: Unit): Finality {
  let pushed: Set<unknown> | undefined;
  const findPushed = (): Set<unknown> => {
    Watchlist.of(unit.transaction)?.compareAll((hold) => hold.subject.state.table!.relations.length > 0);
    const members = unit
      .dirtyEntities()
      .flatMap(([table, states]) =>
        table.relations
          .filter(({ through }) => !through)
          .flatMap(({ name }) =>
            states.flatMap(
              (state) =>
                changesSinceStored(state.isTracked ? state.storedValue(name) : undefined, state.values[name]).added,
            ),
          ),
      );
    return new Set(members.flatMap((member) => tryStateOf(member) ?? []));
  };
  return ({ member }) => !(pushed ??= findPushed()).has(member);
}
