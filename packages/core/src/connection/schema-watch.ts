import type { Knex } from 'knex';

/** Plain SQL that may change a table, its triggers or the rights to it. */
const CHANGES_SCHEMA = /(^|;)\s*(create|alter|drop|rename|grant|revoke|do)\b/im;

let count = 0;
const watched = new WeakSet<Knex>();

/** Goes up whenever this process may have changed a schema. What was read from a catalog before is then outdated. */
export const schemaChangeCount = (): number => count;

export function noteSchemaChange(): void {
  count++;
}

/** Notes the schema changes that plain knex makes. */
export function watchSchemaChanges(knex: Knex): void {
  if (watched.has(knex)) return;
  watched.add(knex);
  knex.on('query-response', (_response: unknown, query: { sql?: string }) => {
    if (CHANGES_SCHEMA.test(query.sql ?? '')) noteSchemaChange();
  });
}
