import { invalidValue, Misfit } from '../../errors/misfit';
import { Expression } from '../../sql/expressions/expression';
import { type ColumnNode, columnNode } from '../../sql/tree/node';
import type { Source } from '../../sql/tree/source';
import { snakeCase } from '../../support/snake-case';
import { checkValue, isInteger, type ValueType, withMicroseconds } from '../../types/value-type';
import type { ColumnSpec } from './column-builder';
import type { TableModel } from './table-model';

/** The columns of `foreignKeys` are not known until the table is first used, so any may be one of them. */
function mayIdentifyRow({ primaryKey, unique, references }: ColumnSpec, { options }: TableModel): boolean {
  return primaryKey === true || unique === true || references.length > 0 || options.foreignKeys !== undefined;
}

export class ColumnModel {
  readonly name: string;
  readonly type: ValueType;
  readonly nullable: boolean;
  /** The properties, or paths into nested parts, that hold its value. */
  readonly paths: readonly (readonly string[])[];
  /** How messages name it: `Employee.salary`. */
  readonly label: string;
  /** The column as read from the table under its own name. */
  readonly node: ColumnNode;
  /** A foreign key refers to it, among those of the tables that have been used so far. */
  isReferredTo = false;

  constructor(
    readonly table: TableModel,
    readonly index: number,
    readonly key: string,
    readonly spec: ColumnSpec,
  ) {
    this.name = spec.name ?? snakeCase(key);
    this.type = spec.type.kind === 'timestamp' && mayIdentifyRow(spec, table) ? withMicroseconds(spec.type) : spec.type;
    this.nullable = spec.nullable ?? false;
    const reference = spec.references.find(({ property }) => property !== undefined)?.property;
    this.paths = spec.paths.length > 0 || reference !== undefined ? spec.paths : [[key]];
    this.label = `${table.label}.${this.paths[0]?.join('.') ?? reference}`;
    this.node = this.at(table.source);
  }

  /** The database counts it up. */
  get autoIncrements(): boolean {
    return (
      this.spec.generated === true &&
      this.spec.default === undefined &&
      isInteger(this.type) &&
      this.table.key.length === 1 &&
      this.table.key[0] === this
    );
  }

  at(source: Source): ColumnNode {
    return columnNode(source, this.name, this.type, this.label);
  }

  /** The canonical form of a value that is about to be written. */
  check(value: unknown): unknown {
    if (value === null && this.spec.primaryKey) throw invalidValue(this.label, new Misfit('a key cannot be null'));
    return checkValue(this.type, value, this.label);
  }
}

/** The run-time form of `Column`. */
export class ColumnExpression extends Expression {
  constructor(
    readonly column: ColumnModel,
    source: Source,
  ) {
    super(column.at(source));
  }
}
