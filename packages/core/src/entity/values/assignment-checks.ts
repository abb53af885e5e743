import { UsageError } from '../../errors/errors';
import { invalidValue, Misfit } from '../../errors/misfit';
import { checkWritable } from '../../rows/automatic-columns';
import type { Property } from '../../schema/mapping/properties';
import { scalarIdentity } from '../../types/snapshot';
import type { EntityState } from '../entity-state';
import { cellIn, storedCell } from './cells';

/** Refuses at once what no flush could write to a stored entity's row. */
export function checkAssignment(state: EntityState, property: Property, value: unknown): void {
  if (property.kind === 'relation') return;
  if (value === undefined)
    throw invalidValue(
      `${state.table!.label}.${property.name}`,
      new Misfit('it is undefined; assign null to clear it'),
    );
  if (property.kind === 'value') checkWritable(property.column);
  for (const column of property.columns) {
    // A reference that is set to null leaves a key column that it shares alone.
    if (!column.spec.primaryKey || (value === null && property.columns.some((other) => other.nullable))) continue;
    const cell = value === null ? null : cellIn(property, value, column);
    const isShared = cell === undefined && property.columns.length > 1;
    if (!isShared && scalarIdentity(cell) !== scalarIdentity(storedCell(state, column))) throw keyChanged(column.label);
  }
}

export function keyChanged(label: string): UsageError {
  return new UsageError(
    `${label} is the key of a stored entity, so it cannot be changed. Add a copy() and delete this one.`,
  );
}
