import type { JoinBuilder, Operand, QueryBuilder, QueryBuilders, Raw } from '../../ports/query-builders';

/** A condition, taken apart as far as knex has a method for it. */
export type Condition =
  | { readonly kind: 'compare'; readonly left: Operand; readonly operator: string; readonly right: Operand }
  | { readonly kind: 'isNull' | 'isNotNull'; readonly subject: Operand }
  | { readonly kind: 'in'; readonly subject: Operand; readonly items: Raw }
  | Group
  | { readonly kind: 'raw'; readonly sql: Raw };

/** Conditions in parentheses. */
interface Group {
  readonly kind: 'and' | 'or';
  readonly conditions: readonly Condition[];
}

/** knex's `or` applies to the next condition that is added. */
function addGroup<B extends { readonly or: B }>(
  builder: B,
  { kind, conditions }: Group,
  add: (builder: B, condition: Condition) => void,
): void {
  for (const condition of conditions) add(kind === 'or' ? builder.or : builder, condition);
}

export function addWhere(query: QueryBuilder, condition: Condition): void {
  switch (condition.kind) {
    case 'compare':
      return query.whereColumn(condition.left, condition.operator, condition.right);
    case 'isNull':
      return query.whereNull(condition.subject);
    case 'isNotNull':
      return query.whereNotNull(condition.subject);
    case 'in':
      return query.whereIn(condition.subject, condition.items);
    case 'raw':
      return query.where(condition.sql);
    default:
      return query.where((group) => addGroup(group, condition, addWhere));
  }
}

export function addOn(join: JoinBuilder, condition: Condition): void {
  switch (condition.kind) {
    case 'compare':
      return join.on(condition.left, condition.operator, condition.right);
    case 'isNull':
      return join.onNull(condition.subject);
    case 'isNotNull':
      return join.onNotNull(condition.subject);
    case 'in':
      return join.onIn(condition.subject, condition.items);
    case 'raw':
      return join.on(condition.sql);
    default:
      return join.on((group) => addGroup(group, condition, addOn));
  }
}

export function addHaving(query: QueryBuilder, condition: Condition, builders: QueryBuilders): void {
  switch (condition.kind) {
    case 'compare': {
      const { left, operator, right } = condition;
      return query.having(left, operator, typeof right === 'string' ? builders.ref(right) : right);
    }
    case 'isNull':
      return query.havingNull(condition.subject);
    case 'isNotNull':
      return query.havingNotNull(condition.subject);
    case 'in':
      return query.havingIn(condition.subject, condition.items);
    case 'raw':
      return query.having(condition.sql);
    default:
      // Inside the parentheses of HAVING, knex reads only the `where` methods.
      return query.having((group) => addGroup(group, condition, addWhere));
  }
}
