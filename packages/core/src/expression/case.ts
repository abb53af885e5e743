import { BOOLEAN, comparable, DOUBLE, INT, type ValueType } from '../values/value-type';
import { Expression } from './expression';
import { type Node, operation } from './node';
import { comparison, inferType, operandNode } from './operands';
import { conditionNode } from './predicate';
import { nodeOf, type Operand, Typed } from './typed';

type Result = string | number | bigint | boolean | Date | Uint8Array | null | Typed;
type ValueOf<R> = R extends Typed<infer T> ? T : R;
type SourceOf<R> = R extends Typed<unknown, infer S> ? S : never;

const LABEL = 'a result of CASE';

/** The first expression decides the type. Among plain numbers the widest does. */
function resultType(results: readonly unknown[]): ValueType {
  const expression = results.find((result) => result instanceof Typed);
  if (expression) return expression.node.type;
  const types = results.filter((result) => result !== null).map((result) => inferType(result, LABEL));
  return types.find((type) => type === DOUBLE) ?? types.find((type) => type !== INT) ?? types[0] ?? BOOLEAN;
}

/** A CASE under construction. `W` is what `when` tests, and `R` gathers the results. */
export class Case<in W, out R = never> {
  /** @internal */
  constructor(
    private readonly subject: Typed | undefined,
    private readonly branches: readonly (readonly [test: unknown, result: unknown])[],
  ) {}

  /** Adds a branch. */
  when<const V extends Result>(test: W, result: V): Case<W, R | V> {
    return new Case(this.subject, [...this.branches, [test, result]]);
  }

  /** Ends the CASE with the result for all other rows. */
  otherwise<const V extends Result>(result: V): Expression<ValueOf<R | V>, SourceOf<R | V>> {
    const type = resultType([...this.branches.map((branch) => branch[1]), result]);
    const resultNode = (value: unknown): Node => operandNode(value, comparable(type), LABEL, true);
    const args = this.branches.flatMap(([test, value]) => [
      this.subject ? comparison(nodeOf(this.subject), '=', test) : conditionNode(test),
      resultNode(value),
    ]);
    return new Expression(
      args.length > 0 ? operation('case', type, [...args, resultNode(result)]) : resultNode(result),
    );
  }

  /** Ends the CASE with NULL for all other rows. */
  end(): Expression<ValueOf<R> | null, never> {
    return new Expression(this.otherwise(null).node);
  }
}

/** Starts a CASE over conditions: `caseWhen(e.salary.gt(100n), 'high').otherwise('low')`. */
export function caseWhen<const V extends Result>(
  test: Typed<boolean | null>,
  result: V,
): Case<Typed<boolean | null>, V> {
  return new Case<Typed<boolean | null>>(undefined, []).when(test, result);
}

/** Starts a CASE over one expression's values: `caseOf(e.job).when('boss', 1).otherwise(0)`. */
export function caseOf<T>(subject: Typed<T>): Case<Operand<T>> {
  return new Case(subject, []);
}
