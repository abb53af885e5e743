import type { Hold } from './watchlist';

/** Keeps a weak hold alive for as long as the program has its value, even without the entity. */
const anchors = new WeakMap<object, Hold>();

/**
 * The holds on values of streamed entities. A stream may be longer than memory, so only the latest are kept alive. The
 * others are compared once, and after that only if the program still has them.
 */
export class StreamedHolds {
  static readonly WINDOW = 5000;

  private latest: Hold[] = [];
  private older: WeakRef<Hold>[] = [];
  private sweepsAt = StreamedHolds.WINDOW;

  constructor(private readonly letGo: (hold: Hold) => void) {}

  add(hold: Hold): void {
    if (this.latest.length >= 2 * StreamedHolds.WINDOW) this.age();
    this.latest.push(hold);
  }

  weaklyHeld(): Hold[] {
    return this.older.map((reference) => reference.deref()).filter((hold): hold is Hold => hold?.isWeak === true);
  }

  retain(isKept: (hold: Hold) => boolean): void {
    this.latest = this.latest.filter(isKept);
    this.older = this.weaklyHeld()
      .filter(isKept)
      .map((hold) => new WeakRef(hold));
  }

  private age(): void {
    for (const hold of this.latest.splice(0, StreamedHolds.WINDOW)) {
      hold.subject.compare();
      this.letGo(hold);
      hold.isWeak = true;
      anchors.set(hold.value as object, hold);
      this.older.push(new WeakRef(hold));
    }
    if (this.older.length < this.sweepsAt) return;
    this.older = this.older.filter((reference) => reference.deref()?.isWeak);
    this.sweepsAt = 2 * this.older.length + StreamedHolds.WINDOW;
  }
}
