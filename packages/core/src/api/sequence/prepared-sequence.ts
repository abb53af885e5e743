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
import { selectNode } from '../../sql/tree/select-node';
import { checkValue, comparable, type ValueType } from '../../types/value-type';
import { entitiesFrom, loadingQuery, type LoadingQuery, readingOf } from './loading';
import { type Plan, taken, toAggregate } from './plan';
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
class Parameter {
  readonly #type: ValueType;

  constructor(
    readonly name: string,
    type: ValueType,
  ) {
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

/** One statement of a prepared sequence. */
class PreparedSelect {
  private built: LoadingQuery | undefined;
  private compiled: Bound | undefined;

  constructor(
    private readonly owner: object,
    private readonly build: () => LoadingQuery,
  ) {}

  get query(): LoadingQuery {
    return (this.built ??= this.build());
  }

  run(given: unknown, context: Context): Result | Promise<Result> {
    if (typeof given !== 'object' || given === null)
      throw invalidValue('the parameters', expected('an object of values by name', given));
    // Leaving a scope changes the SQL.
    const bound = context.unscoped.length > 0 ? this.compile(context) : (this.compiled ??= this.compile(context));
    const { statement, node, positions } = bound;
    const values = bound.values.map((value) => (value instanceof Parameter ? value.valueIn(given) : value));
    return context.executor.run({ statement, values, node, positions }, context);
  }

  private compile(context: Context): Bound {
    const { select } = this.query;
    compiling = this.owner;
    try {
      return context.executor.compile(selectNode(select), context);
    } finally {
      compiling = undefined;
    }
  }
}

/** A sequence that was built and compiled once. Each call gives its parameters their values. */
export class PreparedSequence<Values, R> {
  private readonly plan: Plan;
  private readonly all = this.entities((plan) => plan);
  private readonly one = this.entities((plan) => taken(plan, 1));
  private readonly total = new PreparedSelect(this, () => ({ select: toAggregate(this.plan, COUNT) }));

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
    return this.load(this.all, values);
  }

  /** Its first entity, or `undefined`. */
  async find(values: Values): Promise<R | undefined> {
    const found = this.load(this.one, values);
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
    return Number((await this.total.run(values, this.store.executor.context())).rows[0]![0]);
  }

  private entities(narrow: (plan: Plan) => Plan): PreparedSelect {
    return new PreparedSelect(this, () => loadingQuery(narrow(this.plan), this.store.executor.dialect));
  }

  private load(select: PreparedSelect, values: Values): R[] | Promise<R[]> {
    const { store, plan } = this;
    const context = store.executor.context();
    const result = select.run(values, context);
    const from = ({ rows }: Result): R[] | Promise<R[]> =>
      entitiesFrom<R>(store, plan, rows, context, readingOf(select.query, rows));
    return 'then' in result ? result.then(from) : from(result);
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
