import type { Context } from '../../connection/context';
import type { EntityState } from '../../entity/entity-state';
import { memberIdentity, membersOf } from '../../entity/relations/members';
import { tryStateOf } from '../../entity/state-access';
import { type Author, sameScopeValues, writesFor } from '../../entity/tracking/author';
import type { Track } from '../../entity/tracking/track';
import { UsageError } from '../../errors/errors';
import type { Property } from '../../schema/mapping/properties';
import { scalarIdentity } from '../../types/snapshot';
import type { Removal } from '../../unit-of-work/postponed';
import type { ScopeState } from '../values';

/** The flush's context, with the scope values of one change. */
export function underScope<C extends Context>(context: C, scope: ScopeState): C {
  return sameScopeValues(context, scope) ? context : { ...context, scopes: scope.scopes, unscoped: scope.unscoped };
}

function refuseTwoValues(state: EntityState, editors: readonly Author[]): void {
  for (const { scope } of state.table!.scopes) {
    const scoped = editors.filter(({ unscoped }) => !unscoped.includes(scope));
    if (new Set(scoped.map(({ scopes }) => scalarIdentity(scopes.get(scope)))).size > 1)
      throw new UsageError(`One ${state.table!.label} was changed under two values of the scope '${scope}'.`);
  }
}

/** Finds the scope values of each change. Changes with the same values get the same object, so that they share a batch. */
export class Scopes {
  /** The other values that have turned up, by their `scopes` and then by their `unscoped`. */
  private others: Map<ScopeState['scopes'], Map<ScopeState['unscoped'], ScopeState>> | undefined;

  constructor(private readonly context: Context) {}

  /** A change without an author is written under the values of the flush. */
  of(author: ScopeState | undefined): ScopeState {
    if (!author || sameScopeValues(this.context, author)) return this.context;
    this.others ??= new Map();
    let byUnscoped = this.others.get(author.scopes);
    if (!byUnscoped) {
      byUnscoped = new Map();
      this.others.set(author.scopes, byUnscoped);
    }
    if (!byUnscoped.has(author.unscoped)) byUnscoped.set(author.unscoped, author);
    return byUnscoped.get(author.unscoped)!;
  }

  ofProperty(state: EntityState, { name }: Property): ScopeState {
    return this.of(state.findTrack(name)?.editFor(this.context.transaction)?.editor);
  }

  /** One row is written under one set of values. Where its changes differ, the one that left a scope may need that. */
  ofChanges(state: EntityState, properties: readonly Property[]): ScopeState {
    let scope: ScopeState | undefined;
    for (const property of properties) {
      const own = this.ofProperty(state, property);
      if (scope && own !== scope) return this.ofMixedChanges(state, properties);
      scope = own;
    }
    return scope ?? this.context;
  }

  /** Gives the values under which a member joined or left the collection. */
  ofMembers(track: Track): (member: unknown, hasJoined: boolean) => ScopeState {
    const edits: { readonly scope: ScopeState; readonly before: unknown }[] = [];
    for (let layer = track.valueLayers; layer; layer = layer.below)
      if (layer.editor && writesFor(this.context.transaction, layer.editor))
        edits.push({ scope: this.of(layer.editor), before: layer.before!.copy });
    const latest = edits[0]?.scope ?? this.context;
    if (edits.every(({ scope }) => scope === latest)) return () => latest;
    const membersBefore = edits.map(({ before }) => new Set(membersOf(before).map(memberIdentity)));
    return (member, hasJoined) =>
      edits.find((_, i) => membersBefore[i]!.has(memberIdentity(member)) !== hasJoined)?.scope ??
      this.ofFormerRemoval(member) ??
      latest;
  }

  /** A removal that an earlier flush has postponed keeps the values that it had then. */
  asPostponed(removal: Removal): Removal {
    const earlier = this.context.unit?.postponed.removalOf(removal.member);
    return earlier?.owner === removal.owner ? { ...removal, scope: this.of(earlier.scope) } : removal;
  }

  /** No layer shows the removal of a member that joined, was stored and left within one. */
  private ofFormerRemoval(member: unknown): ScopeState | undefined {
    const state = tryStateOf(member);
    const former = state && this.context.unit?.postponed.formerRemovalOf(state);
    return former && this.of(former.scope);
  }

  private ofMixedChanges(state: EntityState, properties: readonly Property[]): ScopeState {
    const { transaction } = this.context;
    const editors = properties.flatMap(({ name }) => state.findTrack(name)?.editFor(transaction)?.editor ?? []);
    refuseTwoValues(state, editors);
    return this.of(editors.toSorted((a, b) => b.unscoped.length - a.unscoped.length)[0]);
  }
}
