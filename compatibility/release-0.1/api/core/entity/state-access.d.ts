import type { TableModel } from '../schema/table-model';
import type { EntityState } from './entity-state';
export type { EntityState };
export declare const STATE: unique symbol;
/** Makes and recognises the entities of one type. */
export interface EntityMaker {
    /** Its entities come from `entity()`, and have the members of `Entity`. */
    readonly makesProxies: boolean;
    /** An empty record for an entity's values. */
    blank(): Record<string, unknown>;
    /** The state of a new entity around values that came from `blank`. */
    create(values: Record<string, unknown>): EntityState;
    /** The state of an object that Sluice has not seen before, if it can be an entity of this type. */
    adopt(entity: object, table: TableModel): EntityState | undefined;
    owns(state: EntityState): boolean;
}
/** Entities that are not proxies cannot carry their state. */
export declare const foreignStates: WeakMap<object, EntityState>;
export declare const makers: WeakMap<object, EntityMaker>;
/** With `table`, only an entity that can be one of its rows, even if Sluice has not seen it before. */
export declare function tryStateOf(entity: unknown, table?: TableModel): EntityState | undefined;
export declare function stateOf(entity: unknown, table?: TableModel): EntityState;
/** Classes need no declaration, so their makers are made on demand, by a module that builds on this one. */
export declare function provideClassMakers(create: (type: object) => EntityMaker): void;
export declare function makerOf({ entityType, name }: TableModel): EntityMaker;
