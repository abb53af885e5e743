export const ISOLATION_LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'] as const;

/** How much a transaction sees of concurrent ones. SQLite is always serializable. */
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export interface TransactionMode {
  readonly isolation?: IsolationLevel | undefined;
  readonly readOnly?: boolean | undefined;
}
