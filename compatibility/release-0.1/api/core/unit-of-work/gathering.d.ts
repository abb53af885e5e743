import type { EntityState } from '../entity/entity-state';
import type { RelationProperty } from '../schema/properties';
import { type TableModel } from '../schema/table-model';
import { Change, type Intent } from './change';
export interface Request {
    readonly states: readonly EntityState[];
    readonly table: TableModel;
    readonly intent: Intent;
}
/** Works out which rows a flush writes, by following references and collections from the entities asked for. */
export declare class Gathering {
    /** New entities that are referred to are inserted too. */
    private readonly cascades;
    private readonly changes;
    private readonly joins;
    /** The entities that were visited and have nothing of their own to write. */
    private readonly clean;
    private readonly queue;
    private readonly held;
    private readonly written;
    private readonly added;
    private readonly removed;
    private readonly unsaved;
    /** The relations whose edits are written, with their owners. */
    readonly edited: {
        readonly owner: EntityState;
        readonly relation: RelationProperty;
    }[];
    constructor(requests: readonly Request[], 
    /** New entities that are referred to are inserted too. */
    cascades: boolean);
    run(): Change[];
    /** An entity's position may be left from another flush, and then something else stands there. */
    private changeOf;
    private record;
    private ask;
    private visit;
    private visitReferent;
    private visitRelation;
    /** A row that is really deleted takes its join rows and its loaded, owned children with it. */
    private dissolve;
    private join;
    /** The parent that the child itself names, if it has been given one since it was stored. */
    private assignedParent;
    private move;
    private add;
    private isChildOf;
    private remove;
}
