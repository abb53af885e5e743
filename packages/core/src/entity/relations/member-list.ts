/**
 * The members that a collection held at some moment. Lists that differ only by what was pushed share their items, so a
 * loop of pushes, each with a savepoint or a flush, takes memory by its length and not by its square.
 */
export class MemberList {
  private constructor(
    /** May go on past `length`, with the items of later lists. */
    readonly items: unknown[],
    readonly length: number,
  ) {}

  static of(members: readonly unknown[]): MemberList {
    return new MemberList(members.slice(), members.length);
  }

  toArray(): unknown[] {
    return this.items.slice(0, this.length);
  }

  /** The list of what the array holds now. It is this very list if that is the same. */
  following(live: readonly unknown[]): MemberList {
    if (!this.isStartOf(live)) return MemberList.of(live);
    return live.length === this.length ? this : this.plus(live.slice(this.length));
  }

  equals(live: readonly unknown[]): boolean {
    return live.length === this.length && this.isStartOf(live);
  }

  plus(more: readonly unknown[]): MemberList {
    if (more.length === 0) return this;
    const items = this.items.length === this.length ? this.items : this.toArray();
    for (const member of more) items.push(member);
    return new MemberList(items, items.length);
  }

  /** What was pushed to make this list of an earlier one, or `undefined` if it came about in another way. */
  pushedSince(earlier: MemberList): unknown[] | undefined {
    const isExtension = earlier.items === this.items && earlier.length <= this.length;
    return isExtension ? this.items.slice(earlier.length, this.length) : undefined;
  }

  private isStartOf(live: readonly unknown[]): boolean {
    const { items, length } = this;
    if (live.length < length) return false;
    for (let i = 0; i < length; i++) if (items[i] !== live[i]) return false;
    return true;
  }
}
