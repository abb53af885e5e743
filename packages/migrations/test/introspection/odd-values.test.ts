import { describeEachDriver } from '@sluice-orm/testkit';
import { diffSchema, introspect } from 'sluice-orm/migrations';
import { evaluate } from '../fixtures/generated-module';
import { useProject } from '../fixtures/project';

const UUID = '00000000-0000-4000-8000-00000000000a';

/** A column's definition, a value that the database takes for it, what that loads as, and the builder chosen. */
const CASES: Record<string, [string, string, unknown, string][]> = {
  sqlite: [
    ['varchar(2)', `'too long'`, 'too long', 'varchar'],
    ['text', `x'00ff'`, new Uint8Array([0, 255]), 'custom'],
    ['blob', '7', 7, 'custom'],
    ['uuid', `'none'`, 'none', 'custom'],
    ['uuid', `'${UUID}'`, UUID, 'uuid'],
    ['time', `'noon'`, 'noon', 'custom'],
    ['time', '3600', 3600, 'custom'],
    ['time', `'24:00:00'`, '24:00:00', 'custom'],
    ['time', `'23:59:00'`, '23:59:00', 'time'],
    ['date', `'2021-02-30'`, '2021-02-30', 'custom'],
    [`text collate nocase check (c in ('a', 'b'))`, `'A'`, 'A', 'text'],
    ['int constraint twin check (c > 0) constraint twin check (c < 9)', '1', 1, 'int'],
  ],
  postgres: [
    [`char(3) check (c in ('a', 'abc'))`, `'a'`, 'a  ', 'varchar'],
    [`char(1) check (c in ('a', 'b'))`, `'a'`, 'a', 'enum'],
    [`citext check (c in ('a', 'b'))`, `'A'`, 'A', 'text'],
    ['numeric(3, -2)', '1200', '1200', 'custom'],
    ['numeric(2, 4)', '0.001', '0.0010', 'custom'],
  ],
  mysql: [
    ['bit(1)', '1', true, 'boolean'],
    ['bigint unsigned', '18446744073709551615', 18446744073709551615n, 'long({ unsigned: true })'],
    ['int unsigned', '4294967295', 4294967295n, 'long'],
    ['int(6) zerofill', '4294967295', 4294967295n, 'long'],
    ['mediumint unsigned', '16777215', 16777215, 'int'],
    ['smallint unsigned', '65535', 65535, 'int'],
    ['tinyint unsigned', '255', 255, 'short'],
    ['decimal(4, 1) unsigned', '999.9', '999.9', 'decimal'],
    ["bit(12) default b'101'", '4095', 4095, 'int'],
    ['bit(32)', '4294967295', 4294967295n, 'long'],
    ['bit(64)', '18446744073709551615', 18446744073709551615n, 'long({ unsigned: true })'],
    [
      'datetime on update current_timestamp',
      `'2021-01-31 23:59:00'`,
      '2021-01-31T23:59:00',
      'datetime().nullable().generatedOnUpdate()',
    ],
  ],
};

describeEachDriver('a row loads after introspection', (driver) => {
  const project = useProject(driver);

  test.each(CASES[driver.dialect])('when a column of %s holds %s', async (definition, stored, value, builder) => {
    if (definition.startsWith('citext')) await project.run('create extension citext');
    await project.run(
      `create table items (id integer primary key, c ${definition})`,
      `insert into items values (1, ${stored}), (2, null)`,
    );
    const { source } = await introspect(project.db);
    const { tables } = evaluate(source);
    expect(source).toContain(`c: t.${builder}`);
    expect(await project.db.sequenceOf(tables[0]).toList()).toEqual([
      { id: 1, c: value },
      { id: 2, c: null },
    ]);
    expect(await diffSchema(project.db, tables)).toEqual([]);
    if (driver.dialect !== 'mysql') return;
    await project.db.updateAll(tables[0], () => ({ c: value }));
    expect(await project.db.sequenceOf(tables[0]).last()).toEqual({ id: 2, c: value });
  });
});
