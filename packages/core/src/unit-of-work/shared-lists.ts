/**
 * Filters lists. The rows of a batch nearly always come to the same result, and then share one array: whatever a flush
 * keeps for each row, the garbage collector copies twice.
 */
export class SharedLists<T> {
  private last: readonly T[] = [];

  filter(items: readonly T[], keeps: (item: T) => boolean): readonly T[] {
    let count = 0;
    for (const item of items) if (keeps(item) && item !== this.last[count++]) return (this.last = items.filter(keeps));
    return count === this.last.length ? this.last : (this.last = items.filter(keeps));
  }
}
