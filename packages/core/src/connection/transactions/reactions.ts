/** The transaction or savepoint in which something happened. */
export interface Origin {
  isWithin(ancestor: Origin): boolean;
}

/** One step of the undo log. */
export interface Undo {
  /** The object that it restores. Once nobody can reach that, the step is not needed. */
  readonly subject: object;
  undo(): void;
  /** Called instead of `undo` when the outermost transaction has committed. */
  commit?(): void;
}

type Step = Undo | (() => void) | WeakRef<Undo>;

/** Keeps each weakened step alive for as long as its subject is. */
const anchors = new WeakMap<object, Undo[]>();

function weakened(step: Step): Step {
  if (typeof step === 'function' || step instanceof WeakRef) return step;
  const anchored = anchors.get(step.subject);
  if (anchored) anchored.push(step);
  else anchors.set(step.subject, [step]);
  return new WeakRef(step);
}

/** What a transaction and its savepoints have to do in memory once their outcome is known. */
export class Reactions {
  // Two lists, not one of pairs: there may be a step for each property of each entity.
  private steps: Step[] = [];
  private origins: Origin[] = [];
  private afterCommit: { readonly origin: Origin; readonly run: () => unknown }[] = [];
  /** The steps before this position have been weakened. */
  private weakUntil = 0;
  /** How many steps have been swept away, and the length at which to sweep again. */
  private dropped = 0;
  private sweepsAt = 0;

  /** A position for `rollBack`. */
  get mark(): number {
    return this.dropped + this.steps.length;
  }

  onRollback(origin: Origin, step: Undo | (() => void)): void {
    this.steps.push(step);
    this.origins.push(origin);
  }

  onCommit(origin: Origin, run: () => unknown): void {
    this.afterCommit.push({ origin, run });
  }

  /** Undoes what happened within `failed`, which began at `mark`, latest first. Its parent may have gone on meanwhile. */
  rollBack(failed: Origin, mark: number): void {
    this.afterCommit = this.afterCommit.filter(({ origin }) => !origin.isWithin(failed));
    // A sweep may have moved later steps towards the start, but by no more than it dropped.
    const start = Math.max(0, mark - this.dropped);
    const steps = this.steps.splice(start);
    const origins = this.origins.splice(start);
    this.weakUntil = Math.min(this.weakUntil, start);
    origins.forEach((origin, i) => {
      if (origin.isWithin(failed)) return;
      this.steps.push(steps[i]!);
      this.origins.push(origin);
    });
    for (let i = steps.length - 1; i >= 0; i--) {
      const step = steps[i]!;
      if (!origins[i]!.isWithin(failed)) continue;
      if (typeof step === 'function') step();
      else (step instanceof WeakRef ? step.deref() : step)?.undo();
    }
  }

  /** Forgets how to undo, and gives what waited for the commit. */
  commit(): (() => unknown)[] {
    for (const step of this.steps) {
      if (typeof step !== 'function') (step instanceof WeakRef ? step.deref() : step)?.commit?.();
    }
    this.steps.length = 0;
    this.origins.length = 0;
    return this.afterCommit.splice(0).map(({ run }) => run);
  }

  /** From now on the steps so far keep nothing alive. Those whose subjects the program still holds can still be undone. */
  weaken(): void {
    for (let i = this.weakUntil; i < this.steps.length; i++) this.steps[i] = weakened(this.steps[i]!);
    if (this.steps.length >= this.sweepsAt) this.sweep();
    this.weakUntil = this.steps.length;
  }

  private sweep(): void {
    const isNeeded = this.steps.map((step) => !(step instanceof WeakRef) || step.deref() !== undefined);
    this.steps = this.steps.filter((_, i) => isNeeded[i]);
    this.origins = this.origins.filter((_, i) => isNeeded[i]);
    this.dropped += isNeeded.length - this.steps.length;
    this.sweepsAt = 2 * this.steps.length;
  }
}
