import { describeEachDriver } from '@sluice-orm/testkit';
import {
  type ColumnBuilder,
  type DateSpelling,
  entity,
  type Entity,
  InvalidValueError,
  now,
  StoredValueError,
  table,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { Level, type Sample } from './samples';

interface Note extends Entity {
  id: number;
  content: unknown;
}
const Note = entity<Note>('Note');
const UUID = '123e4567-e89b-12d3-a456-426614174000';

const notesOf = (name: string, column: Sample['column']) =>
  table(name, Note, (t) => ({ id: t.int().primaryKey(), content: column(t as never) as ColumnBuilder<Note, unknown> }));

describeEachDriver('what the database holds', (driver) => {
  const h = useSharedDatabase(driver, []);

  // The documented encodings. Data outlives a release, so none of these may change.
  type Encoding = [type: string, text: string];
  const ENCODINGS: [Sample['column'], unknown, postgres: Encoding, mysql: Encoding, sqlite: Encoding][] = [
    [(t) => t.boolean(), true, ['boolean', 'true'], ['tinyint(1)', '1'], ['boolean', '1']],
    [(t) => t.short(), 1, ['smallint', '1'], ['smallint', '1'], ['smallint', '1']],
    [(t) => t.int(), 1, ['integer', '1'], ['int', '1'], ['integer', '1']],
    [(t) => t.year(), 69, ['smallint', '69'], ['smallint', '69'], ['smallint', '69']],
    [(t) => t.long(), 1n, ['bigint', '1'], ['bigint', '1'], ['bigint', '1']],
    [(t) => t.float(), 0.1, ['real', '0.1'], ['float', '0.1'], ['real', '0.1']],
    [(t) => t.double(), 0.5, ['double precision', '0.5'], ['double', '0.5'], ['double precision', '0.5']],
    [
      (t) => t.decimal({ precision: 5, scale: 2 }),
      '1.50',
      ['numeric(5,2)', '1.50'],
      ['decimal(5,2)', '1.50'],
      ['decimal(5, 2)', '1.5'],
    ],
    [(t) => t.decimal(), '1', ['numeric', '1'], ['decimal(65,30)', `1.${'0'.repeat(30)}`], ['decimal', '1']],
    [(t) => t.varchar(), 'a', ['character varying(255)', 'a'], ['varchar(255)', 'a'], ['varchar(255)', "'a'"]],
    [(t) => t.text(), 'a', ['text', 'a'], ['longtext', 'a'], ['text', "'a'"]],
    [(t) => t.uuid(), UUID, ['uuid', UUID], ['char(36)', UUID], ['char(36)', `'${UUID}'`]],
    [(t) => t.enum(['a']), 'a', ['character varying(255)', 'a'], ['varchar(255)', 'a'], ['varchar(255)', "'a'"]],
    [(t) => t.enum(Level), Level.High, ['integer', '7'], ['int', '7'], ['integer', '7']],
    [(t) => t.bytes(), Uint8Array.of(65), ['bytea', '\\x41'], ['varbinary(255)', 'A'], ['blob', "X'41'"]],
    [(t) => t.blob(), Uint8Array.of(65), ['bytea', '\\x41'], ['longblob', 'A'], ['blob', "X'41'"]],
    [
      (t) => t.timestamp(),
      new Date('2021-01-31T12:00:00.5Z'),
      ['timestamp with time zone', '2021-01-31 12:00:00.5+00'],
      ['datetime(6)', '2021-01-31 12:00:00.500000'],
      ['timestamp', "'2021-01-31 12:00:00.500'"],
    ],
    [
      (t) => t.datetime(),
      '2021-01-31T12:00:00',
      ['timestamp without time zone', '2021-01-31 12:00:00'],
      ['datetime(6)', '2021-01-31 12:00:00.000000'],
      ['datetime', "'2021-01-31 12:00:00'"],
    ],
    [(t) => t.date(), '2021-01-31', ['date', '2021-01-31'], ['date', '2021-01-31'], ['date', "'2021-01-31'"]],
    [
      (t) => t.time(),
      '12:00:00',
      ['time without time zone', '12:00:00'],
      ['time(6)', '12:00:00.000000'],
      ['time', "'12:00:00'"],
    ],
    [
      (t) => t.yearMonth(),
      '2021-01',
      ['character varying(7)', '2021-01'],
      ['varchar(7)', '2021-01'],
      ['varchar(7)', "'2021-01'"],
    ],
    [
      (t) => t.monthDay(),
      '--01-31',
      ['character varying(7)', '--01-31'],
      ['varchar(7)', '--01-31'],
      ['varchar(7)', "'--01-31'"],
    ],
    [(t) => t.json(), [1], ['jsonb', '[1]'], ['json', '[1]'], ['text', "'[1]'"]],
  ];
  const INSPECTION = {
    postgres: `select format_type(atttypid, atttypmod) as type, content::text as text from encoded, pg_attribute
      where attrelid = 'encoded'::regclass and attname = 'content'`,
    mysql: `select regexp_replace(column_type, '(?<=[^y]int|^int)[(].*', '') as type, cast(content as char) as text
      from encoded, information_schema.columns where table_schema = database() and table_name = 'encoded' and column_name = 'content'`,
    sqlite: `select lower(type) as type, quote(content) as text from encoded, pragma_table_info('encoded') where name = 'content'`,
  };

  test('each type has its documented encoding', async () => {
    if (driver.dialect === 'postgres') await h.raw.query("set timezone = 'UTC'");
    for (const [column, content, postgres, mysql, sqlite] of ENCODINGS) {
      const Notes = notesOf('encoded', column);
      await h.db.createTables(Notes);
      await h.db.insert(Notes, { id: 1, content });
      const [type, text] = { postgres, mysql, sqlite }[driver.dialect];
      // MariaDB's json is another name for longtext.
      const declared = type === 'json' ? expect.stringMatching(/^(json|longtext)$/) : type;
      expect(await h.raw.query(INSPECTION[driver.dialect])).toEqual([{ type: declared, text }]);
      await h.db.dropTables(Notes);
    }
  });

  test('an unreadable value is an error that names table, column and key, and not the value', async () => {
    await h.raw.query('create table legacy (id integer primary key, content varchar(40))');
    await h.raw.query('insert into legacy (id) values (42)');
    const cases: [Sample['column'], string[]][] = [
      [(t) => t.boolean(), ['7']],
      [(t) => t.int(), ['1.5', '', ' ', 'many']],
      [(t) => t.long(), ['1.5', '']],
      [(t) => t.long().asNumber(), ['9007199254740993']],
      [(t) => t.double(), [' ', 'many']],
      [(t) => t.decimal(), ['1,5']],
      [(t) => t.uuid(), ['many']],
      [(t) => t.enum(['a']), ['b']],
      [(t) => t.enum(Level), ['3']],
      [
        (t) => t.timestamp(),
        ['yesterday', '2021', '0000-00-00 00:00:00', '2021-02-30 00:00:00', '2021-01-01 00:00+99:99'],
      ],
      [(t) => t.datetime(), ['31/01/2021', '2021-01-01 25:00:00']],
      [(t) => t.date(), ['2021-02-30']],
      [(t) => t.time(), ['838:59:59']],
      [(t) => t.yearMonth(), ['1999']],
      [(t) => t.monthDay(), ['13-01']],
      [(t) => t.json(), ['{a']],
      [(t) => t.text().transform((text) => new URL(text), String), ['many']],
    ];
    for (const [column, texts] of cases) {
      const Notes = notesOf('legacy', column);
      for (const text of texts) {
        await h.raw.query('update legacy set content = ?', [text]);
        const error = await h.db
          .sequenceOf(Notes)
          .toList()
          .catch((error: unknown) => error);
        expect({ text, error }).toEqual({ text, error: expect.any(StoredValueError) });
        expect((error as Error).message).toMatch(/^Cannot read column content of legacy in the row with id = 42: /);
        if (text.length > 3) expect((error as Error).message).not.toContain(text);
        await expect(h.db.from(Notes).select({ content: Notes.content }).toList()).rejects.toThrow(
          'column content of legacy',
        );
      }
    }
  });
});

describeEachDriver(
  'dates in a SQLite file',
  (driver) => {
    const h = useSharedDatabase(driver, []);
    const contents = (Notes: ReturnType<typeof notesOf>) =>
      h.db
        .sequenceOf(Notes)
        .sortedBy((n) => n.id)
        .mapColumns((n) => n.content);

    test('every spelling is read', async () => {
      const spellings: [stored: string, utc: string][] = [
        ["'2021-01-31 23:59:00'", '2021-01-31T23:59:00'],
        ["'2021-01-31T23:59:00'", '2021-01-31T23:59:00'],
        ["'2021-01-31 23:59'", '2021-01-31T23:59:00'],
        ["'2021-01-31'", '2021-01-31T00:00:00'],
        ["'2021-01-31T23:59:00.120Z'", '2021-01-31T23:59:00.12'],
        ["'2021-01-31 23:59:00.1234567'", '2021-01-31T23:59:00.123456'],
        ["'2021-02-01T05:44:00.123456+05:45'", '2021-01-31T23:59:00.123456'],
        ["'2021-01-31 15:59:00.000 -08:00'", '2021-01-31T23:59:00'],
        ["'2021-01-31T15:59:00-0800'", '2021-01-31T23:59:00'],
        ["'2021-01-31 23:59:00+00'", '2021-01-31T23:59:00'],
        ['1612137540120', '2021-01-31T23:59:00.12'],
        ['1612137540120.0', '2021-01-31T23:59:00.12'],
        ["'1612137540120'", '2021-01-31T23:59:00.12'],
        ['-1', '1969-12-31T23:59:59.999'],
      ];
      await h.raw.query('create table mixed (id integer primary key, content)');
      await h.raw.query(`insert into mixed (content) values ${spellings.map(([stored]) => `(${stored})`).join()}`);
      const utc = spellings.map(([, text]) => text);
      expect(await contents(notesOf('mixed', (t) => t.timestamp()))).toEqual(utc.map((text) => new Date(`${text}Z`)));
      expect(await contents(notesOf('mixed', (t) => t.datetime()))).toEqual(utc);
      expect(await contents(notesOf('mixed', (t) => t.date()))).toEqual(utc.map((text) => text.slice(0, 10)));

      for (const stored of ["julianday('2021-01-31')", "x'00'"]) {
        await h.raw.query(`update mixed set content = ${stored} where id = 3`);
        await expect(h.db.sequenceOf(notesOf('mixed', (t) => t.timestamp())).toList()).rejects.toThrow(
          'column content of mixed in the row with id = 3',
        );
      }
    });

    test.each<[DateSpelling, string | number, string | number]>([
      ['sql', '2021-01-31 00:00:00', '2021-01-31 00:00:01.250'],
      ['sqlMillis', '2021-01-31 00:00:00.000', '2021-01-31 00:00:01.250'],
      ['iso', '2021-01-31T00:00:00', '2021-01-31T00:00:01.250'],
      ['isoMillis', '2021-01-31T00:00:00.000', '2021-01-31T00:00:01.250'],
      ['isoUtc', '2021-01-31T00:00:00Z', '2021-01-31T00:00:01.250Z'],
      ['isoMillisUtc', '2021-01-31T00:00:00.000Z', '2021-01-31T00:00:01.250Z'],
      ['epochMillis', 1612051200000, 1612051201250],
      ['epochSeconds', 1612051200, 1612051201.25],
    ])('storedAs %s governs writes, comparisons and the current time', async (storedAs, ...stored) => {
      const texts = ['2021-01-31T00:00:00', '2021-01-31T00:00:01.25'];
      const kinds: [Sample['column'], unknown[]][] = [
        [(t) => t.timestamp({ storedAs }), texts.map((text) => new Date(`${text}Z`))],
        [(t) => t.datetime({ storedAs }), texts],
        [(t) => t.date({ storedAs }), ['2021-01-31']],
      ];
      for (const [column, values] of kinds) {
        const Notes = notesOf('spelled', column);
        await h.db.createTables(Notes);
        await h.db.batchInsert(
          Notes,
          values.map((content, id) => ({ id, content })),
        );
        expect((await h.raw.query('select content from spelled')).map((row) => row.content)).toEqual(
          stored.slice(0, values.length),
        );
        expect(await contents(Notes)).toEqual(values);
        const notes = h.db.sequenceOf(Notes);
        expect(await notes.count((n) => n.content.eq(values[0]))).toBe(1);
        expect(await notes.count((n) => n.content.gt(values[0]))).toBe(values.length - 1);
        expect(await notes.count((n) => n.content.inList(values))).toBe(values.length);
        await h.db.dropTables(Notes);
      }

      const Notes = notesOf(`now ${storedAs}`, (t) => t.timestamp({ storedAs }).default(now()));
      await h.db.createTables(Notes);
      const note = Note({ id: 1 });
      await h.db.sequenceOf(Notes).add(note);
      expect(Math.abs(Number(note.content) - Date.now())).toBeLessThan(600_000);
      expect(await h.db.sequenceOf(Notes).count((n) => n.content.eq(note.content).and(n.content.lte(now())))).toBe(1);
    });

    test("the default spelling agrees with SQLite's own", async () => {
      const Notes = notesOf('own', (t) => t.timestamp());
      await h.db.createTables(Notes);
      await h.raw.query('insert into own values (1, current_timestamp)');
      const [written] = await contents(Notes);
      expect(await h.db.sequenceOf(Notes).count((n) => n.content.eq(written))).toBe(1);
    });

    test('an epoch refuses microseconds instead of dropping them', async () => {
      const Notes = notesOf('epoch', (t) => t.datetime({ storedAs: 'epochMillis' }));
      await h.db.createTables(Notes);
      await expect(h.db.insert(Notes, { id: 1, content: '2021-01-01T00:00:00.0001' })).rejects.toThrow(
        InvalidValueError,
      );
    });

    test('a custom column refuses an integer that a number would round', async () => {
      await h.raw.query('create table big (id integer primary key, content)');
      await h.raw.query('insert into big values (1, 9007199254740993)');
      await expect(contents(notesOf('big', (t) => t.custom(undefined, 'integer')))).rejects.toThrow(StoredValueError);
    });
  },
  { only: ['sqlite'] },
);
