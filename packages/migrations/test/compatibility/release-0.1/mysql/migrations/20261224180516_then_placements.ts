// create table placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery
// create view room_size
import type { MigrationStep } from 'sluice-orm/migrations';

export const config = { dialect: 'mysql' };

export const up: MigrationStep = async (knex, { sql }) => {
  await knex.schema.createTable('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery', (table) => {
    table.specificType('room_id', 'bigint not null');
    table.specificType('shelf', 'smallint not null');
    table.specificType('label', 'varchar(255) not null');
    table.primary(['room_id', 'shelf']);
    table.charset('utf8mb4');
  });
  await knex.schema.alterTable('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery', (table) => {
    table.unique(['label'], { indexName: 'placement_of_a_specimen_in_one_of_the_rooms_of_the_gal_b623e21b', useConstraint: false });
  });
  await knex.schema.alterTable('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery', (table) => {
    table.foreign(['room_id'], 'placement_of_a_specimen_in_one_of_the_rooms_of_the_gal_f275e333').references(['id']).inTable('room').onDelete('cascade');
  });
  await sql(
    'create view `room_size` as select `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery`.`room_id` as `room_id`, count(*) as `shelves` from `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery` group by `placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery`.`room_id`',
  );
};

export const down: MigrationStep = async (knex, { sql }) => {
  await sql('drop view `room_size`');
  await knex.schema.alterTable('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery', (table) => {
    table.dropForeign(['room_id'], 'placement_of_a_specimen_in_one_of_the_rooms_of_the_gal_f275e333');
  });
  await knex.schema.dropTable('placement_of_a_specimen_in_one_of_the_rooms_of_the_gallery');
};
