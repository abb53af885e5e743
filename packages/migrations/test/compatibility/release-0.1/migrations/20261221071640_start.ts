// create table specimen
import type { MigrationStep } from 'sluice-orm/migrations';

export const config = { dialect: 'sqlite' };

export const up: MigrationStep = async (knex) => {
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
    table.specificType('custom', 'point');
    table.check("`enum` in ('red', 'green')", [], 'specimen_enum_enum');
  });
};

export const down: MigrationStep = async (knex) => {
  await knex.schema.dropTable('specimen');
};
