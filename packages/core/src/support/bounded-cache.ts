/** A map of limited size that forgets what was not used lately. A hit costs one lookup and one store. */
export class BoundedCache<V> {
  private readonly entries = new Map<string, { value: V; used: boolean }>();

  constructor(
    private readonly capacity: number,
    private readonly onEvict?: (value: V) => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  get(key: string): V | undefined {
    const entry = this.entries.get(key);
    if (entry) entry.used = true;
    return entry?.value;
  }

  set(key: string, value: V): V {
    // The oldest entry goes, unless it was used since it was last looked at: then it gets a second chance.
    if (this.entries.size >= this.capacity) {
      for (const [oldest, entry] of this.entries) {
        this.entries.delete(oldest);
        if (!entry.used) {
          this.onEvict?.(entry.value);
          break;
        }
        entry.used = false;
        this.entries.set(oldest, entry);
      }
    }
    this.entries.set(key, { value, used: false });
    return value;
  }

  clear(): void {
    for (const { value } of this.entries.values()) this.onEvict?.(value);
    this.entries.clear();
  }
}
