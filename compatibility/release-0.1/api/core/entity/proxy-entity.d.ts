import { NotLoadedError } from '../errors/errors';
import type { Entity, EntityData, EntityType } from '../schema/entity-type';
import { EntityState, type Store } from './entity-state';
/** Makes new, unsaved entities. Properties that are left out take the database's default when one is added. */
export interface EntityFactory<E> extends EntityType<E> {
    (values?: {
        [K in keyof EntityData<E>]?: EntityData<E>[K] | undefined;
    }): E;
}
export declare const MEMBERS: string[];
export declare function notLoaded(label: string, name: string): NotLoadedError;
export declare function storeOf(state: EntityState, verb: string): Store;
/**
 * Declares an entity type from an interface. `members` adds its methods and getters.
 *
 * @example
 * const Employee = entity<Employee>('Employee', { get label() { return `${this.name} (${this.job})`; } });
 */
export declare function entity<E extends Entity>(name: string, members?: Partial<E> & ThisType<E>): EntityFactory<E>;
