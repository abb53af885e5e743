// create table specimen
// create table room
import type { MigrationStep } from 'sluice-orm/migrations';

export const config = { dialect: 'sqlite' };

export const up: MigrationStep = async (knex, { sql }) => {
  await knex.schema.createTable('specimen', (table) => {
    table.specificType('id', 'integer not null primary key autoincrement');
    table.specificType('version', 'integer not null default 1');
    table.specificType('boolean', 'boolean');
    table.specificType('short', 'smallint');
    table.specificType('year', 'smallint');
    table.specificType('long', 'bigint');
    table.specificType('float', 'real');
    table.specificType('double', 'double precision');
    table.specificType('decimal', 'decimal(12, 4)');
    table.specificType('varchar', 'varchar(255)');
    table.specificType('text', 'text');
    table.specificType('uuid', 'char(36)');
    table.specificType('enum', 'varchar(255)');
    table.specificType('bytes', 'blob');
    table.specificType('blob', 'blob');
    table.specificType('timestamp', 'timestamp');
    table.specificType('datetime', 'datetime');
    table.specificType('date', 'date');
    table.specificType('time', 'time');
    table.specificType('year_month', 'varchar(7)');
    table.specificType('month_day', 'varchar(7)');
    table.specificType('json', 'text');
    table.specificType('custom', 'char(5)');
    table.check("`enum` in ('red', 'green')", [], 'specimen_enum_enum');
  });
  await sql(
    "create table `room` (`id` integer not null primary key autoincrement, `code` char(36) not null, `room name` varchar(40) not null default 'it''s ?', `floor` integer not null, `mood` varchar(255) not null, `seats` integer not null default 12, `legs` integer generated always as (`seats` * 4) stored, `area` decimal not null, `visitors` bigint not null, `badge` blob not null, `is_open` boolean not null default 1, `opened_at` timestamp not null, `added_at` timestamp not null default (replace(strftime('%Y-%m-%d %H:%M:%f', 'now'), '.000', '')), `notes` text not null, constraint `room_floor_enum` check (`floor` in (0, 1)), constraint `room_mood_enum` check (`mood` in ('calm', 'loud')), constraint `room_seats` check (`seats` between 1 and 500))",
  );
  await sql('create unique index `room_code_unique` on `room` (`code`)');
  await sql('create index `room_room name_index` on `room` (`room name`)');
  await sql('create unique index `room_floor_seats_unique` on `room` (`floor`, `seats`)');
};

export const down: MigrationStep = async (knex) => {
  await knex.schema.dropTable('specimen');
  await knex.schema.dropTable('room');
};
