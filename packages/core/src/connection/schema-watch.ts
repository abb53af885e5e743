import type { Knex } from 'knex';

/** Plain SQL that may change a table, its triggers or the rights to it. */
const CHANGES_SCHEMA = /(^|;)\s*(create|alter|drop|rename|grant|revoke|do)\b/im;
/** Of that, what may change a column's type. Making and dropping a temporary table is everyday work, and does not count. */
const CHANGES_TYPES = /(^|;)\s*(alter|do)\b/im;

let count = 0;
let typeChanges = 0;
const watched = new WeakSet<Knex>();

/** Goes up whenever this process may have changed a schema. What was read from a catalog before is then outdated. */
export const schemaChangeCount = (): number => count;

/** Goes up whenever this process may have changed a column's type, or has learned that another one did. */
export const typeChangeCount = (): number => typeChanges;

export function noteSchemaChange(): void {
  count++;
  typeChanges++;
}

/** Notes the schema changes that plain knex makes. */
export function watchSchemaChanges(knex: Knex): void {
  if (watched.has(knex)) return;
  watched.add(knex);
  knex.on('query-response', (_response: unknown, query: { sql?: string }) => {
    const sql = query.sql ?? '';
    if (CHANGES_TYPES.test(sql)) noteSchemaChange();
    else if (CHANGES_SCHEMA.test(sql)) count++;
  });
}
