import type { Transaction } from '../../connection/transactions/transaction';
import { changesSinceStored, memberIdentity, membersOf } from '../../entity/relations/members';
import { tryStateOf } from '../../entity/state-access';
import type { Layer } from '../../entity/tracking/layers';
import type { Track } from '../../entity/tracking/track';
import { Watchlist } from '../../entity/tracking/watchlist';
import type { Unit } from '../../ports/unit';
import type { Finality } from '../../unit-of-work/postponed';

/** The members that a stack of layers had when the savepoint first changed it. */
function membersBefore(top: Layer | undefined, savepoint: Transaction): Set<unknown> | undefined {
  let earliest: Layer | undefined;
  for (let layer = top; layer; layer = layer.below) if (layer.transaction.isWithin(savepoint)) earliest = layer;
  return earliest && new Set(membersOf(earliest.before!.copy).map(memberIdentity));
}

/** Gives a test of whether a member that is missing from the relation now has left it inside the savepoint. */
function leftInside(track: Track, savepoint: Transaction): (identity: unknown) => boolean {
  const held = membersBefore(track.valueLayers, savepoint);
  const stored = membersBefore(track.storedLayers, savepoint);
  return (identity) => held !== undefined && (held.has(identity) || stored?.has(identity) === false);
}

/** At the end of a savepoint, only what it has removed itself is final. Its parent may still take back the rest. */
export function removedIn(savepoint: Transaction): Finality {
  const tests = new Map<Track, (identity: unknown) => boolean>();
  return ({ owner, relation, member }) => {
    const track = owner.findTrack(relation.name)!;
    if (!tests.has(track)) tests.set(track, leftInside(track, savepoint));
    return tests.get(track)!(memberIdentity(member.entity));
  };
}

/** For the flush of some entities alone: a child that waits in another of the unit's collections has only moved. */
export function unlessMovedWithin(unit: Unit): Finality {
  let pushed: Set<unknown> | undefined;
  const findPushed = (): Set<unknown> => {
    Watchlist.of(unit.transaction)?.compareAll((hold) => hold.subject.state.table!.relations.length > 0);
    const members = unit.dirty
      .entities()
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
