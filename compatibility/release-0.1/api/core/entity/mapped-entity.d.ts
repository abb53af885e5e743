import type { EntityData, EntityType } from '../schema/entity-type';
import { EntityState } from './entity-state';
/** Makes another instance stand for a stored row, so that what differs in it counts as changed. */
export declare function substitute(state: EntityState, instance: object): void;
/**
 * Declares an entity type that is a plain object, or whatever `fromRow` makes of a row's properties: an immutable
 * class, or one with `#private` fields. Its changes are found by comparing it with a snapshot.
 *
 * @example
 * const StudentRow = mapped<Student>('Student', (row) => new Student(row.id, row.name));
 */
export declare function mapped<E extends object>(name: string, fromRow?: (row: EntityData<E>) => E): EntityType<E>;
