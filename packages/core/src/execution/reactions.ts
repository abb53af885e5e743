/** The transaction or savepoint in which something happened. */
export interface Origin {
  isWithin(ancestor: Origin): boolean;
}

/** What a transaction and its savepoints have to do in memory once their outcome is known. */
export class Reactions {
  // Two lists, not one of pairs: there may be an undo for each property of each entity.
  private readonly undos: (() => void)[] = [];
  private readonly origins: Origin[] = [];
  private afterCommit: { readonly origin: Origin; readonly run: () => unknown }[] = [];

  /** A position for `rollBack`. */
  get mark(): number {
    return this.undos.length;
  }

  onRollback(origin: Origin, undo: () => void): void {
    this.undos.push(undo);
    this.origins.push(origin);
  }

  onCommit(origin: Origin, run: () => unknown): void {
    this.afterCommit.push({ origin, run });
  }

  /** Undoes what happened within `failed`, which began at `mark`, latest first. Its parent may have gone on meanwhile. */
  rollBack(failed: Origin, mark: number): void {
    this.afterCommit = this.afterCommit.filter(({ origin }) => !origin.isWithin(failed));
    const [undos, origins] = [this.undos.splice(mark), this.origins.splice(mark)];
    origins.forEach((origin, i) => origin.isWithin(failed) || this.onRollback(origin, undos[i]!));
    for (let i = undos.length - 1; i >= 0; i--) if (origins[i]!.isWithin(failed)) undos[i]!();
  }

  /** Forgets how to undo, and gives what waited for the commit. */
  commit(): (() => unknown)[] {
    this.undos.length = this.origins.length = 0;
    return this.afterCommit.splice(0).map(({ run }) => run);
  }
}
