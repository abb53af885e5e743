// create table specimen
// create table room
import type { MigrationStep } from 'sluice-orm/migrations';

export const config = { dialect: 'mysql' };

export const up: MigrationStep = async (knex, { sql }) => {
  await knex.schema.createTable('specimen', (table) => {
    table.specificType('id', 'integer not null auto_increment');
    table.specificType('version', 'integer not null default 1');
    table.specificType('boolean', 'boolean');
    table.specificType('short', 'smallint');
    table.specificType('year', 'smallint');
    table.specificType('long', 'bigint');
    table.specificType('float', 'float');
    table.specificType('double', 'double precision');
    table.specificType('decimal', 'decimal(12, 4)');
    table.specificType('varchar', 'varchar(255)');
    table.specificType('text', 'longtext');
    table.specificType('uuid', 'char(36)');
    table.specificType('enum', 'varchar(255)');
    table.specificType('bytes', 'varbinary(255)');
    table.specificType('blob', 'longblob');
    table.specificType('timestamp', 'datetime(6)');
    table.specificType('datetime', 'datetime(6)');
    table.specificType('date', 'date');
    table.specificType('time', 'time(6)');
    table.specificType('year_month', 'varchar(7)');
    table.specificType('month_day', 'varchar(7)');
    table.specificType('json', 'json');
    table.specificType('custom', 'char(5)');
    table.primary(['id']);
    table.check("`enum` in ('red', 'green')", [], 'specimen_enum_enum');
    table.charset('utf8mb4');
  });
  await sql(
    "create table `room` (`id` bigint not null auto_increment, `code` char(36) not null, `room name` varchar(40) not null default 'it''s ?', `floor` integer not null, `mood` varchar(255) not null, `seats` integer not null default 12, `legs` integer generated always as (`seats` * cast(4 as signed)) stored, `area` decimal(65, 30) not null, `visitors` bigint not null, `badge` varbinary(4) not null, `is_open` boolean not null default 1, `opened_at` datetime(6) not null, `added_at` datetime(6) not null default (utc_timestamp(6)), `notes` longtext not null, primary key (`id`), constraint `room_floor_enum` check (`floor` in (0, 1)), constraint `room_mood_enum` check (`mood` in ('calm', 'loud')), constraint `room_seats` check (`seats` between 1 and 500)) default character set utf8mb4",
  );
  await sql('create unique index `room_code_unique` on `room` (`code`)');
  await sql('create index `room_room name_index` on `room` (`room name`)');
  await sql('create unique index `room_floor_seats_unique` on `room` (`floor`, `seats`)');
};

export const down: MigrationStep = async (knex) => {
  await knex.schema.dropTable('specimen');
  await knex.schema.dropTable('room');
};
