import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { coalesce, defineType, entity, InvalidValueError, StoredValueError, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Case {
  readonly postgres?: string;
  readonly mysql?: string;
  readonly sqlite?: string;
  /** `custom` stands for `t.custom` with the SQL type alone. */
  readonly bases: readonly string[];
  /** In ascending order, and as near to each other as the type allows. The last one is never stored. */
  readonly values: readonly unknown[];
}

const four = <T>(make: (i: number) => T): T[] => [1, 2, 3, 4].map(make);
const onServers = (sqlType: string) => ({ postgres: sqlType, mysql: sqlType });
const everywhere = (sqlType: string) => ({ ...onServers(sqlType), sqlite: sqlType });
const same = (value: any) => value;
const TEXTS = ['text', 'custom'];

const CASES: Case[] = [
  { ...onServers('decimal(30,18)'), bases: TEXTS, values: four((i) => `1.00000000000000000${i}`) },
  { ...onServers('NUMERIC (20)'), bases: TEXTS, values: four((i) => `1000000000000000000${i}`) },
  { ...onServers('decimal(65,0)'), bases: ['text'], values: four((i) => `${'9'.repeat(64)}${i}`) },
  { ...everywhere('decimal(15,2)'), bases: ['text'], values: four((i) => `1000000000000.0${i}`) },
  { ...everywhere('decimal(20,0)'), bases: ['long'], values: four((i) => 2n ** 62n + BigInt(i)) },
  { ...everywhere('decimal(10,2)'), bases: ['double'], values: [0.1, 0.11, 0.12, 0.101] },
  { ...everywhere('bigint'), bases: ['text'], values: four((i) => `900000000000000000${i}`) },
  { ...onServers('bigint'), bases: ['custom'], values: four((i) => `900000000000000000${i}`) },
  { ...everywhere('bigint'), bases: ['long'], values: four((i) => 2n ** 62n + BigInt(i)) },
  { mysql: 'bigint unsigned', bases: TEXTS, values: four((i) => `1800000000000000000${i}`) },
  { ...everywhere('integer'), bases: ['text'], values: ['1', '2', '3', '4'] },
  { ...everywhere('smallint'), bases: ['int', 'double'], values: [1, 2, 3, 4] },
  { ...everywhere('varchar(30)'), bases: ['long'], values: four((i) => 2n ** 62n + BigInt(i)) },
  { ...everywhere('varchar(30)'), bases: ['int', 'double'], values: [1, 2, 3, 4] },
  { ...everywhere('varchar(3)'), bases: TEXTS, values: ['001', '01', '1', '001x'] },
  {
    postgres: 'timestamp(6)',
    mysql: 'datetime(6)',
    sqlite: 'datetime(6)',
    bases: TEXTS,
    values: four((i) => `2024-01-02 03:04:05.00000${i}`),
  },
  { ...everywhere('time(6)'), bases: TEXTS, values: four((i) => `00:00:00.00000${i}`) },
  { ...everywhere('date'), bases: TEXTS, values: four((i) => `2024-01-0${i}`) },
  {
    postgres: 'bytea',
    mysql: 'binary(2)',
    sqlite: 'blob',
    bases: ['blob'],
    values: four((i) => Uint8Array.of(255, i)),
  },
  { mysql: 'varbinary(2)', sqlite: 'blob', bases: ['custom'], values: four((i) => Uint8Array.of(255, i)) },
  { mysql: 'varbinary(9)', sqlite: 'blob', bases: ['text'], values: ['Łä', 'Łö', 'Łü', 'łä'] },
  { postgres: 'jsonb', mysql: 'json', sqlite: 'text', bases: ['text'], values: four((i) => `{"é": ${i}}`) },
  { postgres: 'jsonb', mysql: 'json', sqlite: 'text', bases: ['text'], values: four((i) => `"a${i}"`) },
];

describeEachDriver('a column whose SQL type the program names', (driver) => {
  const h = useSharedDatabase(driver, []);
  const cases = CASES.flatMap(({ bases, values, [driver.dialect]: sqlType }) =>
    sqlType ? bases.map((base) => ({ sqlType, base, values })) : [],
  ).map((each, index) => ({ ...each, name: `sample${index}` }));

  test.each(cases)('$sqlType as $base is read, found and written exactly', async ({ sqlType, base, values, name }) => {
    const type = base === 'custom' ? sqlType : defineType({ name, sqlType, base, fromDb: same, toDb: same } as any);
    const Sample = entity<any>('Sample');
    const Samples = table(name, Sample, (t) => ({ id: t.int().primaryKey(), v: t.custom('v', type as string) }));
    await h.db.createTables(Samples);
    const samples = h.db.sequenceOf(Samples).sortedBy((s) => s.id);
    const stored = values.slice(0, 3);
    await h.db.sequenceOf(Samples).addAll(stored.map((v, id) => Sample({ id, v })));
    const [first, second, third, absent] = values;
    const ids = (condition: (v: any) => any) =>
      samples
        .filter((s) => condition(s.v))
        .mapColumns((s) => s.id)
        .catch(String);

    expect({
      read: await samples.mapColumns((s) => s.v),
      eq: await ids((v) => v.eq(second)),
      gt: await ids((v) => v.gt(second)),
      between: await ids((v) => v.between(second, third)),
      short: await ids((v) => v.inList([second, absent])),
      long: await ids((v) => v.inList([second, ...Array(2000).fill(absent)])),
      others: await ids((v) => v.notInList([first, third])),
    }).toEqual({ read: stored, eq: [1], gt: [2], between: [1, 2], short: [1], long: [1], others: [1] });
    // SQLite converts a value only to compare it with a column, and sqlite3 can bind a large integer only as text.
    const isNumberInText = driver.dialect === 'sqlite' && sqlType.startsWith('varchar') && typeof second !== 'string';
    const isLongAsText = driver.name === 'sqlite3' && sqlType === 'bigint' && base === 'text';
    if (!isNumberInText && !isLongAsText) expect(await ids((v) => coalesce(v, v).eq(second))).toEqual([1]);
    if (sqlType.startsWith('json')) return;

    const Keyed = entity<any>('Keyed');
    const KeyedRows = table(`${name}_keyed`, Keyed, (t) => ({
      v: t.custom('v', type as string).primaryKey(),
      n: t.int(),
    }));
    await h.db.createTables(KeyedRows);
    const keyed = h.db.sequenceOf(KeyedRows);
    const rows = await keyed.addAll(stored.map((v, n) => Keyed({ v, n })));
    await h.db.unitOfWork(async (uow) => {
      for (const row of rows.slice(0, 2)) {
        uow.attach(row);
        row.n += 10;
      }
    });
    expect(await keyed.sortedBy((k) => k.v).mapColumns((k) => k.n)).toEqual([10, 11, 2]);
    expect(await keyed.removeIf((k) => k.v.inList([first, third]))).toBe(2);
  });

  testIf(driver.dialect === 'sqlite')('a number that SQLite would round is refused', async () => {
    const amount = defineType({ name: 'amount', sqlType: 'decimal(30,18)', fromDb: same, toDb: same });
    const Amounts = table('amount', (t) => ({ v: t.custom(amount) }));
    await h.db.createTables(Amounts);
    await h.db.insert(Amounts, { v: '1.000000000000000000' });
    const close = '1.000000000000000001';
    await expect(h.db.insert(Amounts, { v: close })).rejects.toThrow(InvalidValueError);
    await expect(h.db.delete(Amounts, (a) => a.v.inList([close, '7']))).rejects.toThrow("sqlType 'text' for sqlite");
    expect(await h.raw.query('select v from amount')).toEqual([{ v: 1 }]);
  });

  testIf(driver.dialect === 'mysql')('a geometry is read as its bytes, and not as text', async () => {
    const point = { name: 'point', sqlType: 'point', fromDb: same, toDb: same };
    const Places = table('place', (t) => ({ v: t.custom(defineType({ ...point, base: 'blob' })) }));
    const Texts = table('place', (t) => ({ v: t.custom(defineType(point)) }));
    await h.db.createTables(Places);
    const v = new Uint8Array(Buffer.from('000000000101000000000000000000f03f0000000000000040', 'hex'));
    await h.db.insert(Places, { v });
    expect(await h.db.from(Places).select({ v: Places.v }).toList()).toEqual([{ v }]);
    await expect(h.db.from(Texts).select({ v: Texts.v }).toList()).rejects.toThrow(StoredValueError);
  });
});
