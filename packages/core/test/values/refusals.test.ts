import { describeEachDriver } from '@sluice-orm/testkit';
import {
  type ColumnBuilder,
  entity,
  type Entity,
  InvalidValueError,
  type StandardSchema,
  table,
  UnsupportedError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { Level, type Sample } from './samples';

interface Box extends Entity {
  id: number;
  content: unknown;
}
const Box = entity<Box>('Box');

const boxesOf = (name: string, column: Sample['column']) =>
  table(name, Box, (t) => ({
    id: t.int().primaryKey().generated(),
    content: column(t as never) as ColumnBuilder<Box, unknown>,
  }));

const circular: Record<string, unknown> = {};
circular.self = circular;

const MISFITS: [string, Sample['column'], unknown[]][] = [
  ['boolean', (t) => t.boolean(), [0, 1, 'true']],
  ['short', (t) => t.short(), [32768, -32769]],
  ['int', (t) => t.int(), [2 ** 31, -(2 ** 31) - 1, 1.5, NaN, '1', 1n, [1], { valueOf: () => 1 }]],
  ['year', (t) => t.year(), [-1, 10000]],
  ['long', (t) => t.long(), [2n ** 63n, -(2n ** 63n) - 1n, 1, '1']],
  ['long as a number', (t) => t.long().asNumber(), [2 ** 53, 0.5, 1n]],
  ['float', (t) => t.float(), [NaN, 3.5e38]],
  ['double', (t) => t.double(), [NaN, Infinity, -Infinity, '1']],
  ['decimal', (t) => t.decimal({ precision: 4, scale: 2 }), [1.5, '', '.', '1,5', ' 1', 'NaN', '100', '0.001', '1e2']],
  ['varchar', (t) => t.varchar({ length: 3 }), ['abcd', 'abc ', '😀😀😀😀', 0, ['a'], { a: 1 }]],
  ['text', (t) => t.text(), ['a\0', '\ud83d']],
  ['uuid', (t) => t.uuid(), ['', '123e4567e89b12d3a456426614174000', '123e4567-e89b-12d3-a456-426614174000\n']],
  ['enum', (t) => t.enum(['a', 'b']), ['c', 'A', 0]],
  ['numeric enum', (t) => t.enum(Level), [1, 'High', '7']],
  ['bytes', (t) => t.bytes({ length: 2 }), [new Uint8Array(3), 'ab', [1], new Uint16Array(1)]],
  [
    'timestamp',
    (t) => t.timestamp(),
    [new Date(NaN), new Date('+010000-01-01'), new Date('0000-12-31'), '2021-01-01', 0],
  ],
  ['datetime', (t) => t.datetime(), [new Date(0), '2021-01-01', '2021-01-01T00:00:00Z', '2021-01-01T00:00:00.1234567']],
  [
    'date',
    (t) => t.date(),
    [
      '2026-02-30',
      '1900-02-29',
      '2026-13-01',
      '0000-01-01',
      '2026-1-1',
      '20a6-01-01',
      '2026-0:-01',
      '2026-01-1/',
      '2026/01/01',
      new Date(0),
    ],
  ],
  ['time', (t) => t.time(), ['24:00:00', '12:60', '23:59:60', '12']],
  ['yearMonth', (t) => t.yearMonth(), ['2021-13', '2021-01-01']],
  ['monthDay', (t) => t.monthDay(), ['--02-30', '--1-1']],
  ['json', (t) => t.json(), [NaN, 1n, [undefined], { at: new Date(0) }, new Map(), circular, ['\0'], { '\ud800': 1 }]],
  ['custom', (t) => t.custom(undefined, 'text'), [{}, NaN, true]],
];

const RESPELLINGS: [string, Sample['column'], given: unknown, stored: unknown][] = [
  ['a decimal is padded', (t) => t.decimal({ precision: 6, scale: 2 }), '+012.5', '12.50'],
  ['an exponent is spelled out', (t) => t.decimal(), '-1.50e-3', '-0.0015'],
  ['a float keeps 32 bits', (t) => t.float(), 0.123456789, 0.12345679],
  ['zero has no sign', (t) => t.double(), -0, 0],
  [
    'a uuid is lower case',
    (t) => t.uuid(),
    '123E4567-E89B-12D3-A456-426614174000',
    '123e4567-e89b-12d3-a456-426614174000',
  ],
  ['a time has seconds', (t) => t.time(), '09:30', '09:30:00'],
  ['a fraction has no trailing zeros', (t) => t.datetime(), '2021-01-01T00:00:00.500', '2021-01-01T00:00:00.5'],
  ['a monthDay has its dashes', (t) => t.monthDay(), '12-31', '--12-31'],
  ['a Buffer is plain bytes', (t) => t.blob(), Buffer.from('xaby').subarray(1, 3), Uint8Array.of(97, 98)],
];

function sizeSchema(wrap = (result: object): unknown => result): StandardSchema<{ sizes: number[] }> {
  const validate = (value: { sizes: unknown[] }): unknown => {
    const issues = value.sizes.flatMap((size, i) =>
      typeof size === 'number' ? [] : [{ message: `${String(size)} is no number`, path: ['sizes', { key: i }] }],
    );
    return wrap(issues.length > 0 ? { issues } : { value });
  };
  return { '~standard': { version: 1, vendor: 'test', validate: validate as never } };
}

describeEachDriver('a value is checked before it is bound', (driver) => {
  const h = useSharedDatabase(driver, []);

  test.each(MISFITS)('%s refuses what does not fit, naming the property', async (name, column, misfits) => {
    const Boxes = boxesOf(name, column);
    for (const content of misfits) {
      for (const write of [
        () => h.db.sequenceOf(Boxes).add(Box({ content })),
        () => h.db.insert(Boxes, { content }),
        () => h.db.batchInsert(Boxes, [{ content }]),
        () => h.db.updateAll(Boxes, { content }),
      ]) {
        const error = await write().catch((error: unknown) => error);
        expect(error).toBeInstanceOf(InvalidValueError);
        expect(error).toMatchObject({ property: 'content', message: expect.stringContaining('Box.content') });
      }
    }
    expect(h.verbs().filter((verb) => verb === 'insert' || verb === 'update')).toEqual([]);
  });

  test.each(RESPELLINGS)('%s', async (name, column, given, stored) => {
    const Boxes = boxesOf(name, column);
    await h.db.createTables(Boxes);
    await h.db.insert(Boxes, { content: given });
    const box = await h.db.sequenceOf(Boxes).first((b) => b.content.eq(given));
    expect(box.content).toStrictEqual(stored);
    box.content = given;
    expect(box.changedProperties).toEqual({});
  });

  test('a decimal that the database would round is refused', async () => {
    const Boxes = boxesOf('wide', (t) => t.decimal());
    await h.db.createTables(Boxes);
    const holds = { postgres: [16, 30, 31], mysql: [16, 30], sqlite: [] as number[] }[driver.dialect];
    for (const digits of [16, 30, 31]) {
      const content = `0.${'3'.repeat(digits)}`;
      const adding = h.db.sequenceOf(Boxes).add(Box({ content }));
      await (holds.includes(digits)
        ? adding
        : expect(adding).rejects.toMatchObject({ name: 'InvalidValueError', property: 'content' }));
    }
    const stored = await h.db
      .sequenceOf(Boxes)
      .sortedBy((b) => b.id)
      .mapColumns((b) => b.content);
    expect(stored).toEqual(holds.map((digits) => `0.${'3'.repeat(digits)}`));
  });

  test('a Standard Schema checks JSON, in place changes too, without showing the value', async () => {
    const Boxes = boxesOf('sized', (t) => t.json(sizeSchema()));
    await h.db.createTables(Boxes);
    const content = { sizes: [1] as unknown[] };
    await h.db.insert(Boxes, { content });
    const box = await h.db.sequenceOf(Boxes).first();
    (box.content as typeof content).sizes.push('secret');
    await expect(box.flushChanges()).rejects.toThrow(
      'Invalid value for Box.content: its schema refuses it at $.sizes.1.',
    );
    expect(await h.db.sequenceOf(Boxes).mapColumns((b) => b.content)).toEqual([{ sizes: [1] }]);

    const callable = Object.assign(() => undefined, sizeSchema());
    await expect(
      h.db.insert(
        boxesOf('sized', (t) => t.json(callable)),
        { content: { sizes: [''] } },
      ),
    ).rejects.toThrow('$.sizes.0');
    const slow = boxesOf('sized', (t) =>
      t.json(
        'content',
        sizeSchema((result) => Promise.resolve(result)),
      ),
    );
    await expect(h.db.insert(slow, { content })).rejects.toThrow('validates asynchronously');
  });

  test('a transform never sees NULL, and what it throws is the cause', async () => {
    const Boxes = boxesOf('links', (t) =>
      t
        .varchar()
        .default('https://example.com/')
        .transform(
          (text) => new URL(text),
          (url) => new URL(url).href,
        )
        .nullable(),
    );
    await h.db.createTables(Boxes);
    await h.db.sequenceOf(Boxes).addAll([Box({ content: null }), Box({})]);
    const [empty, box] = await h.db
      .sequenceOf(Boxes)
      .sortedBy((b) => b.id)
      .toList();
    expect([empty.content, box.content]).toEqual([null, new URL('https://example.com/')]);

    (box.content as URL).pathname = '/changed';
    expect(await box.flushChanges()).toBe(1);
    expect(await h.raw.query('select content from links where id = ?', [box.id])).toEqual([
      { content: 'https://example.com/changed' },
    ]);
    box.content = 'no address';
    await expect(box.flushChanges()).rejects.toMatchObject({ property: 'content', cause: { code: 'ERR_INVALID_URL' } });
  });

  test('the order of keys in transformed JSON is not a change', async () => {
    const Boxes = boxesOf('maps', (t) =>
      t.json<Record<string, number>>().transform((data) => new Map(Object.entries(data)), Object.fromEntries),
    );
    await h.db.createTables(Boxes);
    await h.db.insert(Boxes, {
      content: new Map([
        ['a', 1],
        ['b', 2],
      ]),
    });
    const box = await h.db.sequenceOf(Boxes).first();
    box.content = new Map([
      ['b', 2],
      ['a', 1],
    ]);
    expect(await box.flushChanges()).toBe(0);
    (box.content as Map<string, number>).set('a', 3);
    expect(await box.flushChanges()).toBe(1);
  });

  if (driver.dialect !== 'postgres') {
    test('arrays and hstore are unsupported', async () => {
      for (const Boxes of [boxesOf('a', (t) => t.array(t.int())), boxesOf('h', (t) => t.hstore())]) {
        await expect(h.db.createTables(Boxes)).rejects.toThrow(UnsupportedError);
        await expect(h.db.sequenceOf(Boxes).toList()).rejects.toThrow(UnsupportedError);
      }
      expect(h.sql()).toEqual([]);
    });
  } else {
    test('each element of an array or hstore is checked', async () => {
      const cases: [Sample['column'], unknown][] = [
        [(t) => t.array(t.int()), [1, 2 ** 31]],
        [(t) => t.array(t.int()), [1, undefined]],
        [(t) => t.array(t.int()), '{1}'],
        [(t) => t.array(t.enum(['a'])), ['b']],
        [(t) => t.hstore(), { a: 1 }],
        [(t) => t.hstore(), new Map()],
      ];
      for (const [column, content] of cases) {
        await expect(h.db.insert(boxesOf('a', column), { content })).rejects.toThrow(InvalidValueError);
      }
    });
  }
});
