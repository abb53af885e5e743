import { BOOLEAN, comparable, isDated, TEXT, type ValueType } from '../../types/value-type';
import { isOperation, type Node, operation } from '../tree/node';
import { asText, scalarAs } from './adapting';
import { commonType, isPlainNumber } from './common-type';
import { Expression } from './expression';
import { resultHolding } from './fine-values';
import { comparison, inferType, operandNode } from './operands';
import { conditionNode } from './predicate';
import { nodeOf, type Operand, Typed } from './typed';

type Result = string | number | bigint | boolean | Date | Uint8Array | null | Typed;
type ValueOf<R> = R extends Typed<infer T> ? T : R;
type SourceOf<R> = R extends Typed<unknown, infer S> ? S : never;

const LABEL = 'a result of CASE';

/** Expressions decide the type, and values widen it where they are plain numbers, or words beside an enum. */
function resultType(results: readonly unknown[]): ValueType {
  // Later dates take the spelling of the first.
  const widen = (type: ValueType, other: ValueType): ValueType =>
    commonType(
      type,
      isDated(type) && other.storedAs !== type.storedAs ? { ...other, storedAs: type.storedAs } : other,
      'A CASE',
    );
  const all = results.filter((result) => result instanceof Typed).map((result) => nodeOf(result));
  // The current time takes the spelling of a column beside it.
  const nodes = all.some(({ type }) => type.storedAs) ? all.filter((node) => !isOperation(node, 'now')) : all;
  const scalar = nodes.find((node) => !node.type.isMember);
  const [first, ...others] = nodes.map((node) => (scalar ? scalarAs(node, scalar.type) : node).type);
  const values = results.filter((result) => result !== null && !(result instanceof Typed));
  const type = first && others.reduce(widen, first);
  if (type?.kind === 'enum' && !type.conversion && values.some((value) => !type.members!.includes(value as string)))
    return TEXT;
  if (type && !isPlainNumber(type)) return resultHolding(type, values, LABEL);
  const inferred = values.map((value) => inferType(value, LABEL));
  return inferred.reduce(widen, type ?? inferred[0] ?? BOOLEAN);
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
    const results = [...this.branches.map((branch) => branch[1]), result];
    const type = resultType(results);
    const isUntyped = !results.some((each) => each instanceof Typed);
    const resultNode = (value: unknown): Node => {
      const node = operandNode(value, comparable(type), LABEL, true);
      if (node.kind === 'param' && isUntyped) return { ...node, inferred: true };
      return type === TEXT ? asText(node) : scalarAs(node, type);
    };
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
