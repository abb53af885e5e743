import { type Context, enter, withoutTransaction } from '../connection/context';
import type { EntityState } from '../entity/entity-state';
import { authorIn, type UnitContext } from '../entity/tracking/author';
import { UsageError } from '../errors/errors';
import type { Store } from '../ports/store';
import { modelOf } from '../schema/tables/meta';
import type { HookContext } from '../schema/tables/table-options';
import { scheduleAdd, scheduleDelete } from '../unit-of-work/scheduling';
import { underScope } from './gather/scopes';
import { forgetPending } from './settle/settle';
import type { Action, EntityWrite, Gathered } from './values';

const NAMES = {
  before: { insert: 'beforeInsert', update: 'beforeUpdate', delete: 'beforeDelete' },
  after: { insert: 'afterInsert', update: 'afterUpdate', delete: 'afterDelete' },
} as const;

/** How many more runs hooks may take than 100 for each entity that the flush began with. */
const MOST_EXTRA_RUNS = 100_000;

export function endlessHooks(): UsageError {
  return new UsageError('Hooks keep causing further writes. Make each one stop when its change is already there.');
}

/** An upsert cannot know which hook would be the right one. */
export const hookedIn = ({ entities }: Gathered): EntityWrite[] =>
  entities.filter(({ table, intent }) => table.options.hooks !== undefined && intent !== 'upsert');

/** A write whose after hooks are due, with what it changes. */
export interface HookedWrite {
  readonly write: EntityWrite;
  readonly changes: object;
}

/** What this transaction writes of the entity. Another's pending changes are not the hook's business. */
function changesOf(state: EntityState, { transaction }: Context): object {
  const own = new Set(state.isTracked ? state.pendingFor(transaction).map(({ name }) => name) : []);
  return Object.fromEntries(Object.entries(state.changes()).filter(([name]) => own.has(name)));
}

/** Runs the hooks of one flush, each under the scope values of its entity's change. */
export class Hooks {
  /** Whether any has run. What a hook has done cannot be told apart from the rest. */
  hasRun = false;
  private readonly prepared = new Map<EntityState, Action>();
  private runsLeft: number;

  constructor(
    private readonly store: Store,
    private readonly context: UnitContext,
    entities: number,
  ) {
    this.runsLeft = 100 * entities + MOST_EXTRA_RUNS;
  }

  /** Gives `undefined` if no hook is due. Otherwise there may be more to write afterwards, so the flush must gather again. */
  before(hooked: readonly EntityWrite[]): Promise<void> | undefined {
    const due = hooked.filter(
      ({ state, table, action }) => this.prepared.get(state) !== action && table.options.hooks![NAMES.before[action]],
    );
    return due.length === 0 ? undefined : this.runBefore(due);
  }

  /** Notes what the writes change, which the entities forget once they are settled. */
  note(hooked: readonly EntityWrite[]): HookedWrite[] {
    return hooked.map((write) => ({ write, changes: changesOf(write.state, this.context) }));
  }

  async after(written: readonly HookedWrite[]): Promise<void> {
    const { context } = this;
    this.prepared.clear();
    for (const { write, changes } of written) {
      const { state, table, action, scope } = write;
      const { afterCommit } = table.options.hooks!;
      if (afterCommit) {
        const outside = { ...withoutTransaction(underScope(context, scope)), limits: undefined };
        context.transaction.onCommit(() => enter(outside, (): unknown => afterCommit(state.entity, action)));
      }
      await this.call('after', write, changes);
      if (state.status === 'deleted') forgetPending(state, authorIn(context));
    }
  }

  private async runBefore(due: readonly EntityWrite[]): Promise<void> {
    for (const write of due) {
      this.prepared.set(write.state, write.action);
      await this.call('before', write, changesOf(write.state, this.context));
    }
  }

  private async call(when: 'before' | 'after', write: EntityWrite, changes: object): Promise<void> {
    this.runsLeft--;
    if (this.runsLeft < 0) throw endlessHooks();
    const { table, action, scope } = write;
    const state = write.state.successor ?? write.state;
    const hook = table.options.hooks![NAMES[when][action]];
    this.hasRun = true;
    if (!hook) return;
    const context = { ...underScope(this.context, scope), isInHook: true };
    const hookContext: HookContext<object> = {
      changes,
      add: (other, entity) => scheduleAdd(modelOf(other), entity, this.store, context),
      delete: (entity) => scheduleDelete(entity, context),
    };
    state.pull();
    try {
      await enter(context, () => Reflect.apply(hook, table.options.hooks, [state.entity, hookContext]) as unknown);
    } finally {
      // A rollback must undo what the hook has assigned to a class instance, or a retry would do it twice.
      state.pullFor(context);
    }
  }
}
