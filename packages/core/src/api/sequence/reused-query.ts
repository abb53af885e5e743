import type { Context } from '../../connection/context';
import type { Result } from '../../ports/driver';
import type { Store } from '../../ports/store';
import type { Bound } from '../../sql/compiler/compiler';
import { selectNode } from '../../sql/tree/select-node';
import { entitiesFrom, type LoadingQuery, readingOf } from './loading';
import type { Plan } from './plan';

/** Stands in a statement for a value that it takes from each run's input. */
export abstract class Placeholder<Input> {
  abstract valueIn(input: Input): unknown;
}

/** A statement of a sequence that is compiled once, and run with other values for its placeholders each time. */
export class ReusedQuery<Input> {
  private query: LoadingQuery;
  private compiled: Bound | undefined;

  constructor(
    private readonly store: Store,
    private readonly build: () => LoadingQuery,
  ) {
    this.query = build();
  }

  run(input: Input, context: Context): Result | Promise<Result> {
    // Leaving a scope changes the SQL.
    const bound = context.unscoped.length > 0 ? this.compile(context) : (this.compiled ??= this.compile(context));
    const { statement, node, positions } = bound;
    const values = bound.values.map((value) => (value instanceof Placeholder ? value.valueIn(input) : value));
    return context.executor.run({ statement, values, node, positions }, context);
  }

  /** Runs it, and turns its rows into those of the plan. */
  load<R>(plan: Plan, input: Input): R[] | Promise<R[]> {
    if (this.query.packing?.isOutdated) {
      this.query = this.build();
      this.compiled = undefined;
    }
    const { store, query } = this;
    const context = store.executor.context();
    const result = this.run(input, context);
    const from = ({ rows }: Result): R[] | Promise<R[]> =>
      entitiesFrom<R>(store, plan, rows, context, readingOf(query, rows));
    return 'then' in result ? result.then(from) : from(result);
  }

  protected compile(context: Context): Bound {
    return context.executor.compile(selectNode(this.query.select), context);
  }
}
