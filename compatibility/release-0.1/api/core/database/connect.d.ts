import { type Knex } from 'knex';
import { Executor, type Logging } from '../execution/executor';
/** A URL, a knex configuration, or the application's own knex instance or transaction. */
export type ConnectTarget = string | Knex.Config | Knex;
/** Options of `Database.connect`. */
export interface ConnectOptions extends Logging {
    /** The size and timeouts of the pool, when Sluice makes it. */
    readonly pool?: Knex.PoolConfig | undefined;
    /**
     * `false` sends unnamed statements to PostgreSQL, as a pooler in transaction mode needs. A URL can say the same with
     * `?preparedStatements=false`.
     */
    readonly preparedStatements?: boolean | undefined;
    /** Copies of the database, which serve the reads outside transactions and units of work. */
    readonly replicas?: readonly ConnectTarget[] | undefined;
    /** A replica that has not answered for this long, or on PostgreSQL is this far behind, gets no reads. 10,000 unless given. */
    readonly maxReplicaLagMs?: number | undefined;
}
export declare function connect(target: ConnectTarget, options: ConnectOptions): Promise<Executor>;
