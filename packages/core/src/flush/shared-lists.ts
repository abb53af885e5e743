/**
 * Filters lists. The rows of a batch nearly always come to the same result, and then share one array: whatever a flush
 * keeps for each row, the garbage collector copies twice.
 */
export class SharedLists<T> {
  private last: readonly T[] = [];

  filter<Row>(items: readonly T[], keeps: (item: T, row: Row) => boolean, row: Row): readonly T[] {
    const { last } = this;
    let count = 0;
    for (const item of items) {
      if (keeps(item, row) && (count === last.length || item !== last[count++])) return this.anew(items, keeps, row);
    }
    return count === last.length ? last : this.anew(items, keeps, row);
  }

  private anew<Row>(items: readonly T[], keeps: (item: T, row: Row) => boolean, row: Row): readonly T[] {
    return (this.last = items.filter((item) => keeps(item, row)));
  }
}
