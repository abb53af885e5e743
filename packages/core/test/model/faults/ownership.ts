import * as attribution from '../../../src/entity/tracking/attribution';
import { EntityState } from '../../../src/entity/entity-state';
import { Layer, StoredLayer, ValueLayer } from '../../../src/entity/tracking/layers';
import { StatusUndo } from '../../../src/entity/tracking/status';
import { Track } from '../../../src/entity/tracking/track';
import { Watchlist } from '../../../src/entity/tracking/watchlist';
import { Reactions } from '../../../src/connection/transactions/reactions';
import { FirstReads } from '../../../src/unit-of-work/first-reads';
import { OpenUnit } from '../../../src/unit-of-work/open-unit';
import * as ownWrites from '../../../src/unit-of-work/own-writes';
import * as relevance from '../../../src/unit-of-work/relevance';
import { type Fault, skip, wrap } from './fault';

export const ownershipFaults: Fault[] = [
  {
    name: 'a rollback leaves an assignment standing',
    caughtBy: 'stock',
    plant: () => skip(ValueLayer.prototype, 'undo'),
  },
  {
    name: 'a rollback leaves a written value marked as stored',
    caughtBy: 'stock',
    plant: () => skip(StoredLayer.prototype, 'undo'),
  },
  {
    name: 'a savepoint puts its change into the layer of its parent',
    caughtBy: 'stock',
    plant: () =>
      wrap(Layer.prototype, 'canTake', (_, [transaction], layer) => layer.transaction.top === transaction.top),
  },
  {
    name: 'a rollback also takes back what another unit has assigned since',
    caughtBy: 'cache',
    plant: () =>
      wrap(Layer.prototype, 'undo', (undo, _, layer) => {
        const { before } = layer;
        undo();
        if (before) layer.current = before;
      }),
  },
  {
    name: 'a flush writes the value that another unit has assigned',
    caughtBy: 'cache',
    plant: () => wrap(Track.prototype, 'valueFor', (_real, _args, track) => track.current),
  },
  {
    name: 'a commit leaves its layer on the stack',
    caughtBy: 'cache',
    plant: () => skip(Layer.prototype, 'commit'),
  },
  {
    name: 'a change that two units could have made is given to neither',
    caughtBy: 'cache',
    plant: () =>
      wrap(attribution, 'attribute', (attribute, [subject, ...rest]) => {
        const isHeldTwice = subject.holds?.next !== undefined;
        return isHeldTwice ? undefined : attribute(subject, ...rest);
      }),
  },
  {
    name: 'a savepoint undoes what its parent did while it was open',
    caughtBy: 'siblings',
    plant: () =>
      wrap(Reactions.prototype, 'rollBack', (rollBack, [failed, mark], reactions) => {
        reactions.origins.fill(failed, mark);
        rollBack(failed, mark);
      }),
  },
  {
    name: 'the undo log runs its earliest step first',
    caughtBy: 'league',
    plant: () =>
      wrap(Reactions.prototype, 'rollBack', (rollBack, [failed, mark], reactions) => {
        reactions.steps.push(...reactions.steps.splice(mark).reverse());
        reactions.origins.push(...reactions.origins.splice(mark).reverse());
        rollBack(failed, mark);
      }),
  },
  {
    name: 'afterCommit runs for the writes of a savepoint that has failed',
    caughtBy: 'stock',
    plant: () => wrap(Reactions.prototype, 'onCommit', (onCommit, [origin, run]) => onCommit(origin.top, run)),
  },
  {
    name: 'a rollback does not restore whether an entity has a row',
    caughtBy: 'league',
    plant: () => skip(StatusUndo.prototype, 'undo'),
  },
  {
    name: 'what a failed savepoint wrote for its parent is not pending again',
    caughtBy: 'stock',
    plant: () => skip(OpenUnit.prototype, 'notePendingAgain'),
  },
  {
    name: 'a value that is handed out is not watched',
    caughtBy: 'stock',
    plant: () =>
      wrap(EntityState.prototype, 'handOut', (handOut, [property, value]) => handOut(property, value, undefined)),
  },
  {
    name: 'a rollback does not look for edits in place first',
    caughtBy: 'stock',
    plant: () =>
      wrap(Watchlist.prototype, 'beforeUndo', (_, [failed], watchlist) => {
        if (failed === watchlist.top) watchlist.release();
      }),
  },
  {
    name: 'a query misses an edit through a date that was handed out before the last statement',
    caughtBy: 'stock',
    plant: () => wrap(relevance, 'compareBefore', (_, [_statement, watchlist]) => watchlist.compareRecent()),
  },
  {
    name: 'an assignment that equals a reloaded value counts as no change',
    caughtBy: 'accounts',
    plant: () => skip(FirstReads.prototype, 'hasMoved', false),
  },
  {
    name: 'a reload moves on what a unit checks against',
    caughtBy: 'accounts',
    plant: () => skip(FirstReads.prototype, 'pin'),
  },
  {
    name: 'a refresh or a lock does not move on what a unit checks against',
    caughtBy: 'accounts',
    plant: () => skip(FirstReads.prototype, 'moveOn'),
  },
  {
    name: 'a write without entities counts as that of another transaction',
    caughtBy: 'stock',
    plant: () => wrap(ownWrites, 'runOwnWrite', (_, [_unit, _reach, context, write]) => write(context)),
  },
];
