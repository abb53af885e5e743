import { appendFile, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeEachDriver, typeCheck } from '@sluice-orm/testkit';
import { ddlOf, describeTable } from 'sluice-orm';
import { diffSchema, introspect } from 'sluice-orm/migrations';
import { evaluate } from '../fixtures/generated-module';
import { type Project, useProject } from '../fixtures/project';

const sources = new Set<string>();

async function adopt(project: Project, schemas?: string[]) {
  const { source, warnings } = await introspect(project.db, { schemas });
  const module = evaluate(source);
  sources.add(source);
  expect(await diffSchema(project.db, module.tables)).toEqual([]);
  const tableNamed = (name: string): any => module.tables.find((table) => describeTable(table).name === name);
  return {
    source,
    warnings,
    module,
    tableNamed,
    sequence: (name: string): any => project.db.sequenceOf(tableNamed(name)),
  };
}

describeEachDriver('introspecting', (driver) => {
  const project = useProject(driver);

  test('any name works, for a table and for a column', async () => {
    const columns = [
      'delete',
      'toJSON',
      'then',
      '__proto__',
      'constructor',
      'first name',
      'first_name',
      'a.b',
      '1st',
      '名前',
      'it\'s `${x}` "q" */',
      '%',
    ];
    const tables = [
      'Date',
      'table',
      'order details',
      'Order.Details',
      'user',
      'users',
      '顧客',
      '2024',
      '-',
      'Entity',
      'tables',
    ];
    const quote = (name: string) => ddlOf(project.db).name(name);
    for (const name of tables) {
      const definitions = columns.map((column) => `${quote(column)} varchar(9)`).join(', ');
      await project.run(
        `create table ${quote(name)} (id integer primary key, ${definitions}, ${quote('select')} integer, foreign key (${quote('select')}) references ${quote('Date')} (id))`,
        `insert into ${quote(name)} values (1, ${columns.map((_, i) => `'v${i}'`).join(', ')}, null)`,
      );
    }
    const { sequence, warnings } = await adopt(project);
    expect(warnings).toEqual([]);
    for (const name of tables) {
      const row = await sequence(name).first();
      expect(Object.values(row)).toEqual([1, ...columns.map((_, i) => `v${i}`), null]);
      row.deleteValue = 'changed';
      expect(await row.flushChanges()).toBe(1);
    }
  });

  test('keys, relations, defaults, enums, checks, indexes and views are declared', async () => {
    await project.run(
      `create table teams (id integer primary key, code varchar(9) not null unique, size integer not null default -1,
         title varchar(20) default 'it''s', state varchar(9) not null default 'new',
         made timestamp null default current_timestamp, twice integer generated always as (size * 2) stored,
         constraint teams_small check (size < 100), check (state in ('new', 'old')))`,
      `create table games (id integer primary key, home_id integer not null, away_code varchar(9),
         foreign key (home_id) references teams (id) on delete cascade, foreign key (away_code) references teams (code))`,
      'create table badges (team_id integer primary key, foreign key (team_id) references teams (id))',
      'create table seats (line integer /* from the front, (1 */, place integer, primary key (place, line))',
      `create table tickets (id integer primary key, a integer, b integer, foreign key (b, a) references seats (place, line))`,
      `create table rivals (team_id integer, rival_id integer, primary key (team_id, rival_id),
         foreign key (team_id) references teams (id), foreign key (rival_id) references teams (id))`,
      'create table notes (body text, team_id integer, foreign key (team_id) references teams (id))',
      'create index games_pair on games (away_code, home_id)',
      'create view codes as select code from teams',
      `insert into teams (id, code) values (1, 'a'), (2, 'b')`,
      `insert into games values (1, 1, 'b')`,
      'insert into badges values (1)',
      'insert into seats values (3, 4)',
      'insert into tickets values (1, 3, 4)',
      'insert into rivals values (1, 2)',
      `insert into notes values ('same', 1), ('same', 1)`,
    );
    const { source, sequence, warnings } = await adopt(project);

    expect(source).toContain(`t.enum(['new', 'old']).default('new')`);
    expect(source).toContain('t.int().default(-1)');
    expect(source).toContain(`name: 'games_pair'`);
    expect(warnings).toEqual([expect.stringContaining('notes has no primary key')]);
    const team = await sequence('teams').include('gamesByHome').include('badge').include('rivals').findById(1);
    expect(team).toMatchObject({
      twice: -2,
      title: "it's",
      gamesByHome: [{ awayCode: { code: 'b' } }],
      rivals: [{ id: 2 }],
    });
    expect(team.badge.team.id).toBe(1);
    expect((await sequence('tickets').first()).seat).toMatchObject({ line: 3, place: 4 });
    expect(await project.db.unitOfWork(() => sequence('notes').toList())).toHaveLength(2);
    expect(await sequence('codes').toList()).toHaveLength(2);
  });

  test('an unknown type passes through, with a warning', async () => {
    const [type, value] = {
      postgres: ['interval', '3 days'],
      mysql: [`set('a','b')`, 'a,b'],
      sqlite: ['money', 'ten'],
    }[driver.dialect];
    await project.run(
      `create table things (id integer primary key, odd ${type})`,
      `insert into things values (1, '${value}')`,
    );
    const { sequence, warnings } = await adopt(project);
    expect(warnings).toEqual([expect.stringContaining(`things.odd has the type ${type}`)]);
    expect((await sequence('things').first()).odd).toBe(value);
  });

  test('a file that has been edited is not replaced', async () => {
    const out = join(project.folder, 'tables.ts');
    await project.run('create table things (id integer primary key)');
    await introspect(project.db, { out });
    await appendFile(out, '// mine\n');
    await expect(introspect(project.db, { out })).rejects.toThrow('left alone');
  });
});

describeEachDriver(
  'introspecting SQLite values',
  (driver) => {
    const project = useProject(driver);

    test('dates are compared and written as the file spells them', async () => {
      const spellings = [
        '2021-01-31 23:59:00',
        '2021-01-31 23:59:00.000',
        '2021-01-31T23:59:00',
        '2021-01-31T23:59:00Z',
        '2021-01-31T23:59:00.000Z',
        '2021-01-31',
        1612137540000,
        1612137540,
      ];
      const values = spellings.map((value) => (typeof value === 'string' ? `'${value}'` : value));
      await project.run(
        `create table dates (id integer primary key, ${spellings.map((_, i) => `c${i} datetime`).join(', ')})`,
        `insert into dates values (1, ${values.join(', ')})`,
      );
      const { sequence, warnings } = await adopt(project);
      const row = await sequence('dates').first();
      for (const i of spellings.keys())
        expect(await sequence('dates').count((d: any) => d[`c${i}`].eq(row[`c${i}`]))).toBe(1);
      await sequence('dates').add(row.copy());
      expect(Object.values((await project.run('select * from dates where id = 2'))[0]!)).toEqual([2, ...spellings]);
      expect(warnings).toEqual([]);
    });

    test('values that do not fit the declared type still load', async () => {
      await project.run(
        'create table loose (id integer primary key, big integer, count integer, day date, mixed datetime, untyped)',
        `insert into loose values (1, 9007199254740993, 'n/a', 'soon', '2021-01-31 10:00:00', 1), (2, 1, 2, null, '2021-01-31T10:00:00', 'x')`,
      );
      const { sequence, warnings } = await adopt(project);
      expect(await sequence('loose').first()).toMatchObject({
        big: 9007199254740993n,
        count: 'n/a',
        day: 'soon',
        untyped: 1,
      });
      expect(warnings.map((warning) => warning.split(' ')[0])).toEqual([
        'loose.count',
        'loose.day',
        'loose.mixed',
        'loose.untyped',
      ]);
    });
  },
  { only: ['sqlite'] },
);

describeEachDriver(
  'introspecting PostgreSQL schemas',
  (driver) => {
    const project = useProject(driver);

    test('another schema is read when it is named, and a key into one that is not is left alone', async () => {
      await project.run(
        'create schema shop',
        `create type "Mood" as enum ('a', 'b')`,
        'create table shop.items (id bigint generated always as identity primary key)',
        `create table items (id serial primary key, other bigint references shop.items, moods "Mood"[] default '{a}', spans interval[])`,
      );
      expect((await adopt(project)).warnings).toContainEqual(expect.stringContaining('shop.items was not read'));
      const { module, source } = await adopt(project, ['shop']);
      expect(module.tables.map((table) => describeTable(table).schema)).toEqual([undefined, 'shop']);
      expect(source).toContain(`moods: ('a' | 'b')[] | null`);
      await expect(introspect(project.db, { schemas: ['typo'] })).rejects.toThrow('The schema typo does not exist');
    });
  },
  { only: ['postgres'] },
);

test('all that was written compiles under --strict', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'sluice-introspected-'));
  try {
    const files = [...sources].map((_, i) => join(folder, `${i}.ts`));
    await Promise.all([...sources].map((source, i) => writeFile(files[i]!, source)));
    expect(files).not.toEqual([]);
    expect(typeCheck(files)).toEqual([]);
  } finally {
    await rm(folder, { recursive: true });
  }
}, 180_000);
