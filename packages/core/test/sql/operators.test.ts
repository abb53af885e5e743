import { describeEachDriver } from '@sluice-orm/testkit';
import {
  bound,
  caseOf,
  caseWhen,
  coalesce,
  concat,
  count,
  InvalidValueError,
  length,
  lower,
  not,
  now,
  sql,
  sqlFunction,
  table,
  type Typed,
  types,
  upper,
  UsageError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const T = table('thing', (t) => ({
  id: t.int().primaryKey(),
  name: t.varchar(),
  rank: t.int().nullable(),
  big: t.long(),
  ratio: t.double(),
  price: t.decimal({ precision: 10, scale: 2 }),
  active: t.boolean(),
  day: t.date(),
  size: t.enum(['small', 'large'], { typeName: 'size' }),
  token: t.uuid(),
  'why?': t.varchar().default('who?'),
}));
const BIG = 1000000000000000001n;
const token = (id: number) => `${String(id).repeat(8)}-0000-0000-0000-000000000000`;

describeEachDriver('operators', (driver) => {
  const h = useSharedDatabase(driver, [T], (db) =>
    db.batchInsert(T, [
      {
        id: 1,
        name: '50%_off',
        rank: 7,
        big: BIG,
        ratio: 2,
        price: '0.10',
        active: true,
        day: '2020-01-31',
        size: 'small',
        token: token(1),
      },
      {
        id: 2,
        name: '50 Off!',
        rank: -7,
        big: BIG + 1n,
        ratio: 7.5,
        price: '19.99',
        active: false,
        day: '2021-02-01',
        size: 'large',
        token: token(2),
      },
      {
        id: 3,
        name: 'a\\b?😀',
        rank: null,
        big: -7n,
        ratio: -0.25,
        price: '3.00',
        active: true,
        day: '2021-03-01',
        size: 'small',
        token: token(3),
      },
    ]),
  );
  const ids = (condition: Typed<boolean | null>) => h.db.from(T).where(condition).select(T.id).orderBy(T.id).toList();
  const values = (expression: Typed) => h.db.from(T).select(expression).orderBy(T.id).toList();

  test.each<[string, () => Typed<boolean | null>, number[]]>([
    ['thing.id = ?', () => T.id.eq(2), [2]],
    ['thing.big <> ?', () => T.big.neq(BIG), [2, 3]],
    ['thing.day < ?', () => T.day.lt('2021-02-01'), [1]],
    ['thing.ratio <= ?', () => T.ratio.lte(2), [1, 3]],
    ['thing.big > ?', () => T.big.gt(BIG), [2]],
    ['thing.ratio >= thing.id', () => T.ratio.gte(T.id), [1, 2]],
    ['thing.rank is null', () => T.rank.eq(null), [3]],
    ['thing.rank is not null', () => T.rank.neq(null), [1, 2]],
    ['thing.rank is null and thing.active', () => T.rank.isNull().and(T.active), [3]],
    ['(thing.rank is not null or not thing.active)', () => T.rank.isNotNull().or(T.active.not()), [1, 2]],
    ['thing.active <> (thing.id < ?)', () => T.active.xor(T.id.lt(3)), [2, 3]],
    ['not (thing.id = ? or thing.id = ?)', () => not(T.id.eq(1).or(T.id.eq(2))), [3]],
    ['thing.id between ? and ?', () => T.id.between(2, 3), [2, 3]],
    ['not (thing.day between ? and ?)', () => T.day.notBetween('2021-01-01', '2021-02-01'), [1, 3]],
    ['thing.size = ? and thing.token = ?', () => T.size.eq('small').and(T.token.eq(token(3))), [3]],
  ])('where %s', async (text, condition, expected) => {
    expect(await ids(condition())).toEqual(expected);
    expect(h.sql()).toEqual([`select thing.id from thing where ${text} order by thing.id asc`]);
  });

  test('a decimal is compared as a number, with any number of digits', async () => {
    expect(await ids(T.price.gt('3'))).toEqual([2]);
    expect(await ids(T.price.lt('0.101'))).toEqual([1]);
    expect(await ids(T.price.times('3').eq('0.3'))).toEqual([1]);
  });

  test('a selected condition is a boolean, or null', async () => {
    expect(await values(T.rank.gt(0))).toEqual([true, false, null]);
    expect(await values(T.rank.gt(0).xor(T.active))).toEqual([false, false, null]);
  });

  test('a value that does not fit is refused before any SQL', () => {
    for (const bad of [undefined, 0, [0], { $ne: '' }, true, new Date()] as never[]) {
      for (const method of ['eq', 'neq', 'lt', 'like', 'ilike', 'contains'] as const)
        expect(() => T.name[method](bad)).toThrow(InvalidValueError);
      expect(() => T.name.inList([bad])).toThrow(/thing.name/);
      expect(() => T.name.between('a', bad)).toThrow(InvalidValueError);
    }
    for (const attempt of [
      () => T.rank.lt(null as never),
      () => T.name.like(null as never),
      () => T.id.plus(null as never),
      () => T.id.plus('1' as never),
      () => T.id.plus(undefined as never),
      () => T.id.div(0),
      () => T.price.rem('0.0'),
      () => T.name.inList('abc' as never),
      () => T.active.and(undefined as never),
      () => caseWhen(T.active, undefined as never).end(),
      () => sql`${undefined}`,
    ])
      expect(attempt).toThrow(InvalidValueError);
    expect(() => T.name.plus('a')).toThrow(/needs a number, but thing.name is of type varchar/);
    expect(() => T.big.times(T.ratio)).toThrow(UsageError);
  });

  test('arithmetic keeps its type and its precedence, and whole numbers divide towards zero', async () => {
    expect(await values(T.id.plus(T.rank).times(T.id))).toEqual([8, -10, null]);
    expect(h.sql()[0]).toContain('(thing.id + thing.rank) * thing.id');
    expect(await values(T.id.minus(T.id.minus(1)))).toEqual([1, 1, 1]);
    expect(await values(T.rank.div(2))).toEqual([3, -3, null]);
    expect(await values(T.rank.rem(4))).toEqual([3, -3, null]);
    expect(await values(T.rank.negate().negate().negate())).toEqual([-7, 7, null]);
    expect(await values(T.rank.times(0.5))).toEqual([3.5, -3.5, null]);
    expect(await values(T.big.plus(1n).div(2n))).toEqual([BIG / 2n + 1n, BIG / 2n + 1n, -3n]);
    expect(await values(T.big.rem(10n).minus(T.id))).toEqual([0n, 0n, -10n]);
    expect(await values(T.ratio.div(4))).toEqual([0.5, 1.875, -0.0625]);
    expect(await values(T.ratio.rem(2))).toEqual([0, 1.5, -0.25]);
    expect(await values(T.price.plus('0.2'))).toEqual(['0.30', '20.19', '3.20']);
    expect(await values(T.price.times(T.id).times('1.1'))).toEqual(['0.110', '43.978', '9.900']);
    expect(await values(T.price.div('8'))).toEqual(['0.0125', '2.49875', '0.375']);
    expect(await values(T.price.rem('2').negate())).toEqual(['-0.10', '-1.99', '-1.00']);
    expect(
      await h.db
        .from(T)
        .select([count().div(2), count().div(2.5), count().times(0.5).gt(1.25)])
        .first(),
    ).toEqual([1, 1.2, true]);
  });

  test('like has wildcards, which a backslash escapes', async () => {
    expect(await ids(T.name.like('50%'))).toEqual([1, 2]);
    expect(await ids(T.name.like('50\\%%'))).toEqual([1]);
    expect(await ids(T.name.notLike('5_%'))).toEqual([3]);
    expect(await ids(T.name.ilike('%OFF%'))).toEqual([1, 2]);
    expect(await ids(T.name.like(concat('%', T.name)))).toEqual([1, 2]);
  });

  test('contains, startsWith and endsWith take their text as it is', async () => {
    expect(await ids(T.name.contains('50%_'))).toEqual([1]);
    expect(await ids(T.name.contains('\\'))).toEqual([3]);
    expect(await ids(T.name.contains('off'))).toEqual([1]);
    expect(await ids(T.name.contains('OFF', { ignoreCase: true }))).toEqual([1, 2]);
    expect(await ids(T.name.startsWith('50_'))).toEqual([]);
    expect(await ids(T.name.startsWith('A\\B', { ignoreCase: true }))).toEqual([3]);
    expect(await ids(T.name.endsWith('!'))).toEqual([2]);
    expect(await ids(T.name.endsWith('?😀'))).toEqual([3]);
    expect(await ids(T.name.endsWith('_OFF', { ignoreCase: true }))).toEqual([1]);
    expect(await ids(T.name.contains('').and(T.name.startsWith('')).and(T.name.endsWith('')))).toEqual([1, 2, 3]);
  });

  test('text operators take every column that is a string in JavaScript', async () => {
    expect(await ids(T.day.startsWith('2021').and(T.size.like('sm%')).and(T.token.contains('333')))).toEqual([3]);
    expect(await values(concat(upper(T.size), ' ', T.day))).toEqual([
      'SMALL 2020-01-31',
      'LARGE 2021-02-01',
      'SMALL 2021-03-01',
    ]);
  });

  test('text functions, coalesce and now', async () => {
    expect(await values(lower(T.name))).toEqual(['50%_off', '50 off!', 'a\\b?😀']);
    expect(await values(length(T.name))).toEqual([7, 7, 5]);
    expect(await values(coalesce(T.rank, 0))).toEqual([7, -7, 0]);
    expect(await values(coalesce(T.rank, T.ratio))).toEqual([7, -7, -0.25]);
    const clock = await h.db
      .from(T)
      .select(now())
      .where(now().gt(new Date('2020-01-01')))
      .first();
    expect(clock).toBeInstanceOf(Date);
    expect(Math.abs(clock.getTime() - Date.now())).toBeLessThan(600_000);
  });

  test('cast converts alike on every database', async () => {
    expect(await values(T.big.cast(types.text()))).toEqual([`${BIG}`, `${BIG + 1n}`, '-7']);
    const asText = driver.dialect === 'mysql' ? 'concat(thing.big)' : 'cast(thing.big as text)';
    expect(h.sql()[0]).toContain(`select ${asText} from`);
    expect(await values(T.ratio.cast(types.int()))).toEqual([2, 7, 0]);
    expect(await values(T.price.cast(types.long()))).toEqual([0n, 19n, 3n]);
    expect(await values(T.rank.cast(types.double()).div(2))).toEqual([3.5, -3.5, null]);
    expect(await values(T.price.cast(types.decimal({ precision: 5, scale: 1 })))).toEqual(['0.1', '20.0', '3.0']);
    expect(await values(T.big.plus(7n).cast(types.boolean()))).toEqual([true, true, false]);
    expect(await values(T.active.cast(types.long()))).toEqual([1n, 0n, 1n]);
    expect((await values(bound('12').cast(types.int())))[0]).toBe(12);
    expect((await values(T.day.cast(types.datetime()).cast(types.date())))[0]).toBe('2020-01-31');
  });

  test('CASE works over conditions and over values', async () => {
    expect(await values(caseWhen(T.rank.gt(0), 'up').when(T.rank.lt(0), T.name).otherwise('flat'))).toEqual([
      'up',
      '50 Off!',
      'flat',
    ]);
    expect(h.sql()[0]).toMatch(
      /^select case when \(thing.rank > \?\) then .* when \(thing.rank < \?\) then thing.name else .* end/,
    );
    expect(await values(caseOf(T.rank).when(7, 1).when(null, 0.5).end())).toEqual([1, null, 0.5]);
    expect(await values(caseOf(T.size).when('large', T.big).otherwise(0n))).toEqual([0n, BIG + 1n, 0n]);
    expect(await values(caseWhen(T.active, T.id).otherwise(T.ratio))).toEqual([1, 7.5, 3]);
    expect(await values(caseWhen(T.active, T.id).otherwise(0.5))).toEqual([1, 0.5, 3]);
    expect(await values(caseWhen(T.active, T.size).otherwise('none'))).toEqual(['small', 'none', 'small']);
    expect(await values(caseWhen(T.active, T.price).otherwise('0.125'))).toEqual(['0.10', '0.125', '3.00']);
    expect(() => caseWhen(T.active, T.id).otherwise(T.name)).toThrow(/mixes the types int and varchar/);
  });

  test('bound gives back each kind of value', async () => {
    const given = [
      'a',
      1,
      2 ** 40,
      0.1,
      BIG,
      true,
      new Date('2020-01-01T00:00:00.123Z'),
      new Uint8Array([0, 255]),
      null,
    ];
    expect(
      await h.db
        .from(T)
        .select(given.map((value) => bound(value)))
        .first(),
    ).toEqual(given);
    expect(
      await h.db
        .from(T)
        .select([bound({ a: [] }, types.json()), bound('2020-02-29', types.date())])
        .first(),
    ).toEqual([{ a: [] }, '2020-02-29']);
  });

  test('any SQL function is called with a declared type', async () => {
    expect(await values(sqlFunction('abs', types.long(), T.big))).toEqual([BIG, BIG + 1n, 7n]);
    expect(await values(sqlFunction('substr', types.text(), T.name, 1, 2))).toEqual(['50', '50', 'a\\']);
    expect(() => sqlFunction('abs(1); --', types.int())).toThrow(UsageError);
  });

  test('a fragment binds its values, and is parenthesised', async () => {
    const either = sql`${T.id} = ${1} or ${T.name} = ${'50 Off!'}`;
    expect(await h.db.from(T).where(either).where(T.active.eq(false)).select(T.id).toList()).toEqual([2]);
    expect(h.sql()[0]).toMatch(/where \(thing.id = .* or thing.name = \?\) and thing.active = \?$/);
    expect(await ids(not(either))).toEqual([3]);
    expect(await values(sql.of(types.int())`${T.id} + 1`.times(2))).toEqual([4, 6, 8]);
    expect(
      await ids(sql`${T.id} in ${h.db.from(T).select(T.id).where(T.active)} -- a comment`.and(T.id.gt(1))),
    ).toEqual([3]);
    expect(await ids(sql`${T.name} = ${"' or 1 = 1 --"}`)).toEqual([]);
    expect(() => sql('1 = 1' as never)).toThrow(/template tag/);
  });

  test('a question mark in a fragment, a name or a default arrives unchanged', async () => {
    const row = await h.db
      .from(T)
      .select([sql.of(types.text())`'a?b :c $1 ??'`, T['why?'], sql.of(types.text())`${sql.identifier('why?')}`])
      .where(sql`${T.name} like '%?%' and ${T.id} > ${0}`)
      .orderBy(sql.of(types.text())`lower('?')`)
      .toList();
    expect(row).toEqual([['a?b :c $1 ??', 'who?', 'who?']]);
    const bare = ids(sql`'{"a": 1}'::jsonb ?| array['a', 'b'] and ${T.id} = ${2}`);
    if (driver.dialect === 'postgres') expect(await bare).toEqual([2]);
    else await expect(bare).rejects.toThrow(/bare \? for a parameter/);
  });
});
