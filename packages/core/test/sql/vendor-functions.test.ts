import { describeEachDriver } from '@sluice-orm/testkit';
import {
  arrays,
  bound,
  hstores,
  matchAgainst,
  table,
  type Typed,
  types,
  UnsupportedError,
  UsageError,
} from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const Boxes = table('box', (t) => ({
  id: t.int().primaryKey(),
  tags: t.array(t.varchar()),
  sizes: t.array(t.long()),
  facts: t.hstore(),
}));
const article = (fullText: boolean) =>
  table('article', (t) => ({ id: t.int().primaryKey(), title: t.varchar(), body: t.text() }), {
    indexes: (a) => (fullText ? [{ on: [a.title, a.body], fullText }] : []),
  });

describeEachDriver(
  'array and hstore operators',
  (driver) => {
    const h = useSharedDatabase(driver, [], async (db) => {
      await db.knex.raw('create extension if not exists hstore');
      await db.createTables(Boxes);
      await db.batchInsert(Boxes, [
        { id: 1, tags: ['a', 'b,"'], sizes: [2n ** 60n], facts: { colour: 'red', 'a"b': null } },
        { id: 2, tags: [], sizes: [1n, 2n, 1n], facts: { colour: 'blue' } },
      ]);
    });
    const values = (expression: Typed) => h.db.from(Boxes).select(expression).orderBy(Boxes.id).toList();
    const { tags, sizes, facts } = Boxes;

    test.each<[string, () => Typed, unknown[]]>([
      ['tags @> ', () => arrays.contains(tags, ['b,"']), [true, false]],
      ['tags <@ ', () => arrays.containedIn(tags, ['a']), [false, true]],
      ['sizes && ', () => arrays.overlaps(sizes, [2n, 3n]), [false, true]],
      ['tags || ', () => arrays.concat(tags, ['c']), [['a', 'b,"', 'c'], ['c']]],
      ['array_append', () => arrays.append(tags, 'c'), [['a', 'b,"', 'c'], ['c']]],
      ['array_remove', () => arrays.remove(sizes, 1n), [[2n ** 60n], [2n]]],
      ['array_position', () => arrays.position(sizes, 2n), [null, 2]],
      ['cardinality', () => arrays.length(tags), [2, 0]],
      ['facts -> ', () => hstores.get(facts, 'colour'), ['red', 'blue']],
      [
        'facts -> ',
        () => hstores.getAll(facts, ['x', 'colour']),
        [
          [null, 'red'],
          [null, 'blue'],
        ],
      ],
      ['facts ? ', () => hstores.hasKey(facts, 'a"b'), [true, false]],
      ['facts ?& ', () => hstores.hasAllKeys(facts, ['colour', 'a"b']), [true, false]],
      ['facts ?| ', () => hstores.hasAnyKey(facts, ['colour', 'x']), [true, true]],
      ['facts @> ', () => hstores.contains(facts, { colour: 'blue' }), [false, true]],
      ['facts <@ ', () => hstores.containedIn(facts, { colour: 'blue', x: 'y' }), [false, true]],
      [
        'facts || ',
        () => hstores.concat(facts, { 'a"b': 'c' }),
        [
          { colour: 'red', 'a"b': 'c' },
          { colour: 'blue', 'a"b': 'c' },
        ],
      ],
      ['facts - ', () => hstores.remove(facts, 'colour'), [{ 'a"b': null }, {}]],
      ['facts - ', () => hstores.remove(facts, ['colour', 'a"b']), [{}, {}]],
      ['facts - ', () => hstores.remove(facts, { colour: 'red' }), [{ 'a"b': null }, { colour: 'blue' }]],
      ['tags in ', () => tags.inList([[], ['b']]), [false, true]],
    ])('%s (%#)', async (text, expression, expected) => {
      expect(await values(expression())).toEqual(expected);
      expect(h.sql()[0]).toContain(text);
    });

    test('they take only columns of their own kind', () => {
      expect(() => arrays.length(facts as never)).toThrow(UsageError);
      expect(() => hstores.get(tags as never, 'a')).toThrow(UsageError);
    });
  },
  { only: ['postgres'] },
);

describeEachDriver('operators of one database', (driver) => {
  const Articles = article(driver.dialect === 'mysql');
  const h = useSharedDatabase(driver, [Articles], (db) =>
    db.batchInsert(Articles, [
      { id: 1, title: 'Canal locks', body: 'A sluice holds water' },
      { id: 2, title: 'Rivers', body: 'Water runs free' },
      { id: 3, title: 'Deserts', body: 'Nothing but sand' },
    ]),
  );

  test('matchAgainst searches a full-text index on MySQL, and is refused elsewhere', async () => {
    const search = (text: string, mode?: 'boolean' | 'expansion') =>
      h.db
        .from(Articles)
        .where(matchAgainst([Articles.title, Articles.body], text, mode).gt(0))
        .select(Articles.id)
        .orderBy(Articles.id)
        .toList();
    if (driver.dialect !== 'mysql') return expect(search('water')).rejects.toThrow(UnsupportedError);
    expect(await search('water')).toEqual([1, 2]);
    expect(await search('+water -sluice', 'boolean')).toEqual([2]);
    expect(await search('sand')).toEqual([3]);
    expect(await search('sluice')).toEqual([1]);
    expect(await search('sluice', 'expansion')).toEqual([1, 2]);
    expect(h.sql()[1]).toContain('match (article.title, article.body) against (? in boolean mode)');
  });

  test.each<[string, Typed, unknown]>([
    ['an array function', arrays.length(bound([1, 2], types.array(types.int()))), 2],
    ['an array operator', arrays.overlaps(bound([1, 2], types.array(types.int())), [2]), true],
    ['an hstore operator', hstores.hasKey(bound({ a: 'b' }, types.hstore()), 'a'), true],
  ])('%s is refused outside PostgreSQL', async (_, expression, expected) => {
    const query = h.db.from(Articles).select(expression);
    if (driver.dialect === 'postgres') {
      await h.raw.query('create extension if not exists hstore');
      return expect(query.first()).resolves.toBe(expected);
    }
    await expect(query.first()).rejects.toThrow(UnsupportedError);
    expect(h.sql()).toEqual([]);
  });
});
