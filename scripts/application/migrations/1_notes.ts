import type { MigrationStep } from 'sluice-orm/migrations';

export const up: MigrationStep = (knex) =>
  knex.schema.createTable('note', (t) => {
    t.increments('id');
    t.string('text').notNullable();
  });

export const down: MigrationStep = (knex) => knex.schema.dropTable('note');
