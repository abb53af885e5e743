import type { Store } from '../../ports/store';
import { valueReader } from '../../rows/decoding';
import { readAll, rowsOf } from '../../rows/reading';
import { project, type Selected, type Selection } from '../../rows/selection';
import { fieldsAt } from '../../schema/mapping/fields';
import { avg, count, max, min, sum } from '../../sql/expressions/aggregates';
import { runSelector } from '../../sql/expressions/selector';
import type { Typed } from '../../sql/expressions/typed';
import { outputs, selectNode } from '../../sql/tree/select-node';
import { identityOf } from '../../types/snapshot';
import { entitiesFrom } from './loading';
import { type Plan, toAggregate, toSelect } from './plan';

/** The values that can be summed and averaged. */
export type Numeric = number | bigint | string | null;

/** A sequence's entities by key. The `each` methods and `aggregateColumns` run in SQL, and the others in memory. */
export class Grouping<Fields, R, K> {
  /** @internal */
  constructor(
    private readonly store: Store,
    private readonly plan: Plan,
    private readonly key: Typed,
  ) {}

  /** Aggregates for each group: one, or a tuple or object of them. */
  async aggregateColumns<const S extends Selection>(select: (fields: Fields) => S): Promise<Map<K, Selected<S>>> {
    const selected = runSelector(select, fieldsAt(this.plan.table, this.plan.source));
    const projection = project([this.key, selected], undefined);
    const query = { ...toAggregate(this.plan, projection.outputs), groupBy: [this.key.node] };
    return new Map((await readAll(selectNode(query), projection, this.store.executor.context())) as [K, Selected<S>][]);
  }

  /** How many entities each group has. */
  eachCount(): Promise<Map<K, number>> {
    return this.aggregateColumns(() => count());
  }

  /** Each group's total. */
  eachSumBy<V extends Numeric>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>> {
    return this.aggregateColumns((fields): Typed<V | null, never> => sum(runSelector(select, fields)));
  }

  /** Each group's least value. */
  eachMinBy<V>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>> {
    return this.aggregateColumns((fields): Typed<V | null, never> => min(runSelector(select, fields)));
  }

  /** Each group's greatest value. */
  eachMaxBy<V>(select: (fields: Fields) => Typed<V>): Promise<Map<K, V | null>> {
    return this.aggregateColumns((fields): Typed<V | null, never> => max(runSelector(select, fields)));
  }

  /** Each group's mean. */
  eachAverageBy(select: (fields: Fields) => Typed<Numeric>): Promise<Map<K, number | null>> {
    return this.aggregateColumns((fields) => avg(runSelector(select, fields)));
  }

  /** Combines each group's entities. For a group's first one, `accumulator` is `undefined`. */
  async aggregate<A>(
    combine: (accumulator: A | undefined, entity: R, key: K, isFirst: boolean) => A,
  ): Promise<Map<K, A>> {
    const context = this.store.executor.context();
    const own = this.plan.selection.outputs.nodes;
    const rows = await rowsOf(selectNode(toSelect(this.plan, outputs([...own, this.key.node]))), context);
    const readKey = valueReader(context.executor.dialect, this.key.node, own.length);
    // A key such as a Date is a new object in each row, so groups are told apart by what is stored.
    const groups = new Map<unknown, [K, A]>();
    (await entitiesFrom<R>(this.store, this.plan, rows, context)).forEach((entity, i) => {
      const identity = identityOf([rows[i]![own.length]]);
      const group = groups.get(identity);
      const key = group ? group[0] : (readKey(rows[i]!) as K);
      groups.set(identity, [key, combine(group?.[1], entity, key, !group)]);
    });
    return new Map(groups.values());
  }

  /** Combines each group's entities, starting from what `initial` gives for its key. */
  fold<A>(initial: (key: K) => A, combine: (accumulator: A, entity: R, key: K) => A): Promise<Map<K, A>> {
    return this.aggregate<A>((accumulator, entity, key, isFirst) =>
      combine(isFirst ? initial(key) : accumulator!, entity, key),
    );
  }

  /** Combines each group's entities, starting from its first. */
  reduce(combine: (accumulator: R, entity: R, key: K) => R): Promise<Map<K, R>> {
    return this.aggregate<R>((accumulator, entity, key, isFirst) =>
      isFirst ? entity : combine(accumulator!, entity, key),
    );
  }
}
