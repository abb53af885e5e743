import type { Context } from '../../connection/context';
import { NotFoundError, UsageError } from '../../errors/errors';
import { expected, invalidValue, Misfit } from '../../errors/misfit';
import type { Result } from '../../ports/driver';
import type { Store } from '../../ports/store';
import { COUNT } from '../../rows/reading';
import type { Bound } from '../../sql/compiler/compiler';
import { Expression } from '../../sql/expressions/expression';
import { refuseFine } from '../../sql/expressions/fine-values';
import { nodeOf, type Typed } from '../../sql/expressions/typed';
import { type Node, operation, paramNode } from '../../sql/tree/node';
import { checkValue, comparable, type ValueType } from '../../types/value-type';
import { loadingQuery, type LoadingQuery } from './loading';
import { type Plan, taken, toAggregate } from './plan';
import { Placeholder, ReusedQuery } from './reused-query';
import { Sequence } from './sequence';

/** For each parameter, a column or expression whose type it has. */
export type ParameterTypes = Readonly<Record<string, Typed>>;
type ValueOf<T> = T extends Typed<infer V> ? NonNullable<V> : never;
export type ParameterExpressions<P> = { readonly [K in keyof P]: Expression<ValueOf<P[K]>, never> };
/** The values that a prepared sequence is run with. */
export type ParameterValues<P> = { readonly [K in keyof P]: ValueOf<P[K]> };

/** The sequence whose statement is being compiled. Compiling is synchronous, so one variable will do. */
let compiling: object | undefined;

const FOR_FINE_VALUES = 'Round it yourself, or declare the parameter as bound(0, types.double())';

/** Stands for a value in a compiled statement. */
class Parameter extends Placeholder<object> {
  readonly #type: ValueType;

  constructor(
    readonly name: string,
    type: ValueType,
  ) {
    super();
    this.#type = comparable(type);
  }

  /** Any other statement that holds the node would bind this object, so only `owner` may read its value. */
  nodeFor(owner: object): Node {
    const param = Object.defineProperty(paramNode(this.#type, undefined, this.label, true), 'value', {
      get: () => {
        if (compiling === owner) return this;
        throw new UsageError(
          `The parameter ${this.name} has a value only in the filters and the order of its own prepared sequence, and not in an include.`,
        );
      },
    });
    // In parentheses, it is not taken for a constant.
    return operation('row', this.#type, [param]);
  }

  valueIn(values: object): unknown {
    const value = (values as Record<string, unknown>)[this.name];
    if (value === null) throw invalidValue(this.label, new Misfit('nothing equals null in SQL; use isNull()'));
    refuseFine(this.#type, value, this.label, FOR_FINE_VALUES);
    return checkValue(this.#type, value, this.label);
  }

  private get label(): string {
    return `the parameter ${this.name}`;
  }
}

/** One statement of a prepared sequence. Only it may read the sequence's parameters. */
class PreparedSelect extends ReusedQuery<unknown> {
  constructor(
    private readonly owner: object,
    store: Store,
    build: () => LoadingQuery,
  ) {
    super(store, build);
  }

  override run(given: unknown, context: Context): Result | Promise<Result> {
    if (typeof given !== 'object' || given === null)
      throw invalidValue('the parameters', expected('an object of values by name', given));
    return super.run(given, context);
  }

  protected override compile(context: Context): Bound {
    compiling = this.owner;
    try {
      return super.compile(context);
    } finally {
      compiling = undefined;
    }
  }
}

/** A sequence that was built and compiled once. Each call gives its parameters their values. */
export class PreparedSequence<Values, R> {
  private readonly plan: Plan;
  private all: PreparedSelect | undefined;
  private one: PreparedSelect | undefined;
  private total: PreparedSelect | undefined;

  /** @internal */
  constructor(
    private readonly store: Store,
    types: ParameterTypes,
    build: (parameters: object) => Plan,
  ) {
    if (typeof types !== 'object' || types === null)
      throw new UsageError('prepare takes a column for each parameter, such as { id: Employees.id }.');
    const parameters = Object.entries(types).map(([name, like]) => {
      const { type } = nodeOf(like, `a column or an expression that gives the parameter ${name} its type`);
      return [name, new Expression(new Parameter(name, type).nodeFor(this))] as const;
    });
    this.plan = build(Object.fromEntries(parameters));
  }

  /** All its entities. */
  async toList(values: Values): Promise<R[]> {
    this.all ??= this.selectOf(this.plan);
    return this.all.load<R>(this.plan, values);
  }

  /** Its first entity, or `undefined`. */
  async find(values: Values): Promise<R | undefined> {
    this.one ??= this.selectOf(taken(this.plan, 1));
    const found = this.one.load<R>(this.plan, values);
    return ('then' in found ? await found : found)[0];
  }

  /** Its first entity, or `NotFoundError`. */
  async first(values: Values): Promise<R> {
    const entity = await this.find(values);
    if (entity === undefined) throw new NotFoundError(`No ${this.plan.table.label} matches.`);
    return entity;
  }

  /** How many entities it has. */
  async count(values: Values): Promise<number> {
    this.total ??= new PreparedSelect(this, this.store, () => ({ select: toAggregate(this.plan, COUNT) }));
    return Number((await this.total.run(values, this.store.executor.context())).rows[0]![0]);
  }

  private selectOf(plan: Plan): PreparedSelect {
    return new PreparedSelect(this, this.store, () => loadingQuery(plan, this.store.executor.dialect));
  }
}

/** @internal Carries out `prepare` for the sequence `all`. */
export function prepareSequence<S extends { readonly plan: Plan }, P extends ParameterTypes, R>(
  store: Store,
  all: S,
  parameters: P,
  build: (all: S, parameters: ParameterExpressions<P>) => unknown,
): PreparedSequence<ParameterValues<P>, R> {
  if (typeof build !== 'function') throw new UsageError('prepare takes the parameters, then a callback.');
  return new PreparedSequence(store, parameters, (expressions) => {
    const built = build(all, expressions as ParameterExpressions<P>);
    if (built instanceof Sequence && built.plan.table === all.plan.table) return built.plan;
    throw new UsageError('The callback of prepare must return the sequence that it is given, refined.');
  });
}
