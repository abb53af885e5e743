import type { Undo } from '../../connection/transactions/reactions';
import type { Transaction } from '../../connection/transactions/transaction';
import type { Property } from '../../schema/mapping/properties';
import { MemberList } from '../relations/member-list';
import { memberChanges, membersOf, withChanges } from '../relations/members';
import { Kept } from '../values/property-values';
import { type Author, sameScopeValues } from './author';
import type { Track } from './track';

/** What becomes of `kept` when a change from `from` to `to` is made beneath it. Only a collection keeps something of its own. */
export function carriedOver(property: Property | undefined, kept: Kept, from: Kept, to: Kept): Kept {
  const isCollection = property?.kind === 'relation' && [kept, from, to].every(({ value }) => Array.isArray(value));
  if (!isCollection || kept.copy === from.copy) return to;
  return new Kept(kept.value, MemberList.of(withChanges(membersOf(kept.copy), memberChanges(from.copy, to.copy))));
}

/**
 * One transaction's change to a property's value, or to its stored value, for as long as a rollback can take it away.
 * The layers of a property form a stack, with the latest on top. What a layer changed the value to is the `before` of the
 * one above it, or for the top one, the value itself.
 */
export abstract class Layer implements Undo {
  below: Layer | undefined = undefined;
  /** Set once the program has changed the value in this layer, and not only the database. */
  editor: Author | undefined = undefined;
  /** It is written even if it equals the stored value, since that is not the value which its editor started from. */
  isForced = false;

  constructor(
    protected readonly track: Track,
    readonly author: Author,
    /** `undefined` once it has been merged into another layer, undone or committed. */
    public before: Kept | undefined,
  ) {}

  get subject(): object {
    return this.track;
  }

  get transaction(): Transaction {
    return this.author.transaction;
  }

  /** Whether its edit is written under a version or a guard. It must then fail, and not give way to a later one. */
  private get isChecked(): boolean {
    const { editor, track } = this;
    if (!editor || track.property?.kind === 'relation') return false;
    return track.state.table?.roles.version !== undefined || editor.unit?.firstReads.isGuarded === true;
  }

  protected abstract get top(): Layer | undefined;
  protected abstract set top(layer: Layer | undefined);
  protected abstract get current(): Kept;
  protected abstract set current(kept: Kept);

  /** Puts it on top of its stack, and into its transaction's undo log. */
  push(): this {
    const top = this.top;
    // A savepoint that has been released needs no layer of its own.
    if (top?.below?.canTake(top.transaction, top.editor)) {
      top.below.editor = top.editor ?? top.below.editor;
      top.below.isForced = top.isForced;
      top.before = undefined;
      this.top = top.below;
    }
    this.below = this.top;
    this.top = this;
    this.transaction.onRollback(this);
    return this;
  }

  /** Whether a further change in this transaction can be part of this layer. */
  canTake(transaction: Transaction, editor: Author | undefined): boolean {
    if (this.transaction.owner !== transaction.owner) return false;
    return !editor || !this.editor || sameScopeValues(editor, this.editor);
  }

  undo(): void {
    const { before, track } = this;
    if (!before) return;
    const above = this.above();
    if (!above) this.current = before;
    else if (track.isCollection) this.takeOutOfLater(above.before!, before);
    else above.before = before;
    this.leave(above);
    if (this.transaction.top.isOpen) this.author.unit?.notePendingAgain(track.state);
  }

  commit(): void {
    if (!this.before) return;
    const above = this.above();
    if (this.below) supersede(this.below, this.track.property, this.before, above?.before ?? this.current);
    for (let layer = this.editor && this.below; layer; layer = layer.below) layer.noteOvertaken();
    this.leave(above);
    this.track.settleCommit(this);
  }

  /** A later edit has been committed. If this one is being written just now, the later value must be written again. */
  private noteOvertaken(): void {
    this.isForced ||= this.isChecked;
    if (this.editor) this.editor.unit?.notePendingAgain(this.track.state);
  }

  private above(): Layer | undefined {
    let layer = this.top;
    if (layer === this) return undefined;
    while (layer && layer.below !== this) layer = layer.below;
    return layer;
  }

  private leave(above: Layer | undefined): void {
    if (above) above.below = this.below;
    else this.top = this.below;
    this.before = undefined;
    this.below = undefined;
  }

  /** Others have edited the collection since. They keep their edits, and lose this one's. */
  private takeOutOfLater(after: Kept, before: Kept): void {
    const { property } = this.track;
    for (let layer = this.top!; layer !== this; layer = layer.below!)
      layer.before = carriedOver(property, layer.before!, after, before);
    this.current = carriedOver(property, this.current, after, before);
  }
}

export class ValueLayer extends Layer {
  protected get top(): Layer | undefined {
    return this.track.valueLayers;
  }

  protected set top(layer: Layer | undefined) {
    this.track.valueLayers = layer;
  }

  protected get current(): Kept {
    return this.track.current;
  }

  protected set current(kept: Kept) {
    this.track.show(kept);
  }
}

export class StoredLayer extends Layer {
  protected get top(): Layer | undefined {
    return this.track.storedLayers;
  }

  protected set top(layer: Layer | undefined) {
    this.track.storedLayers = layer;
  }

  protected get current(): Kept {
    return this.track.stored;
  }

  protected set current(kept: Kept) {
    this.track.stored = kept;
  }
}

/** A later change has become final, so undoing these layers must no longer take it away. */
export function supersede(top: Layer | undefined, property: Property | undefined, from: Kept, to: Kept): void {
  for (let layer = top; layer; layer = layer.below) layer.before = carriedOver(property, layer.before!, from, to);
}

/** The value without the changes of the layers that `counts` refuses. */
export function viewOf(
  top: Layer | undefined,
  property: Property | undefined,
  current: Kept,
  counts: (layer: Layer) => boolean,
): Kept {
  const isCollection = property?.kind === 'relation' && property.many;
  let view = current;
  let after = current;
  for (let layer = top; layer; layer = layer.below) {
    if (!counts(layer)) view = carriedOver(property, view, after, layer.before!);
    else if (!isCollection) return view;
    after = layer.before!;
  }
  return view;
}
