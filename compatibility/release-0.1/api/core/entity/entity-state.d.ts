import type { Executor } from '../execution/executor';
import { type Transaction } from '../execution/transaction';
import type { Property } from '../schema/properties';
import type { TableModel } from '../schema/table-model';
import { type Baselines } from './baselines';
import { type Kept } from './property-values';
/** `adding` and `deleting` wait for a unit of work's flush. */
export type Status = 'new' | 'adding' | 'stored' | 'deleting' | 'deleted';
/** How an entity reaches the database that holds it. */
export interface Store {
    readonly executor: Executor;
    flushOne(state: EntityState): Promise<number>;
    deleteOne(state: EntityState): Promise<number>;
    refresh(state: EntityState): Promise<void>;
}
/** A unit of work, as its entities see it. */
export interface Owner {
    readonly transaction: Transaction;
    /** Puts the entity on the dirty list. */
    note(state: EntityState, transaction: Transaction): void;
    /** A mutable value was handed out, and held this content then. */
    watch(state: EntityState, property: Property, kept: Kept): void;
    find(table: TableModel, identity: unknown): EntityState | undefined;
    register(state: EntityState, identity: unknown): void;
}
/** What Sluice knows about one entity. */
export declare class EntityState {
    /** Reading or writing here is not tracked. */
    readonly values: Record<string, unknown>;
    protected current: object;
    status: Status;
    table: TableModel | undefined;
    store: Store | undefined;
    /** The unit that loaded or added it. */
    unit: Owner | undefined;
    /** The stored value of each property that may differ from it: one that was assigned, or handed out while mutable. */
    baselines: Baselines | undefined;
    /** Settles when the write in flight has ended. */
    writing: Promise<void> | undefined;
    /** Where it stands in the list of the flush that last looked at it. */
    position: number;
    /** Its values may come from a replica. Declared only, so that other entities do not pay for the field. */
    mayLag?: true;
    constructor(
    /** Reading or writing here is not tracked. */
    values: Record<string, unknown>, current: object);
    /** The object that the user holds. */
    get entity(): object;
    get isStored(): boolean;
    /** A deleted entity still tracks its changes, since a restore or a rollback may bring its row back. */
    get isTracked(): boolean;
    /** Whether it must be looked at in every flush, because it cannot report its changes. */
    get isSilent(): boolean;
    baseline(name: string): Kept | undefined;
    /** With `undefined`, the value that the property has is the stored one. */
    setBaseline(property: Property, kept: Kept | undefined): void;
    /**
     * Catches up with changes that the entity could not report. They were made in `madeIn`, or else just now. For an entity
     * of another unit, that holds only if it `isCertain`.
     */
    pull(_madeIn?: Transaction, _isCertain?: boolean): void;
    /** Takes back the changes that `pull` has not seen. */
    push(): void;
    /** Sets a value without tracking it. */
    put(name: string, value: unknown): void;
    /** The user assigns a property. A rollback of `madeIn` undoes it: the ambient transaction unless given, or none for `null`. */
    assign(name: string, value: unknown, madeIn?: Transaction | null): void;
    /** The user is given a value that can be changed in place. From now on it is compared at each flush. */
    handOut(property: Property, value: unknown): void;
    /** Brings back a value as it was kept. */
    restore(property: Property, kept: Kept): void;
    isChanged(property: Property): boolean;
    get hasChanges(): boolean;
    changed(): readonly Property[];
    changes(): Record<string, {
        from: unknown;
        to: unknown;
    }>;
    discard(): void;
    /** The database now holds `stored` for this property. The entity keeps its value, which may be a change again. */
    rebase(property: Property, stored: Kept, transaction: Transaction | undefined): void;
    /** The database holds this value. A clean property takes it, and a changed one stays changed. */
    receive(property: Property, value: unknown, transaction: Transaction | undefined): void;
    /** The open transaction and unit that a change made right now belongs to. */
    surroundings(): {
        transaction?: Transaction | undefined;
        unit?: Owner | undefined;
    };
    private differs;
    private replace;
}
