import type { Property } from '../schema/properties';
import type { Kept } from './property-values';
/** The stored values of some properties. An entity has few at a time, and a `Map` would weigh more than the entity. */
export declare class Baselines {
    readonly property: Property;
    kept: Kept;
    next: Baselines | undefined;
    constructor(property: Property, kept: Kept);
}
export declare function baselineIn(list: Baselines | undefined, name: string): Kept | undefined;
/** Sets a property's entry, or with `undefined` removes it. Gives the new start of the list. */
export declare function withBaseline(list: Baselines | undefined, property: Property, kept: Kept | undefined): Baselines | undefined;
