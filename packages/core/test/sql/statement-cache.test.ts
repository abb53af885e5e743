import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import {
  aliased,
  bound,
  caseWhen,
  coalesce,
  count,
  cte,
  Database,
  exists,
  type Expression,
  from,
  max,
  min,
  sql,
  table,
  types,
} from 'sluice-orm';
import { BoundedCache } from '../../src/support/bounded-cache';
import { QueryCompiler } from '../../src/sql/compiler/query-compiler';
import { useSharedDatabase } from '../fixtures/harness';

const T = table('point', (t) => ({ id: t.int().primaryKey(), x: t.int(), y: t.int(), tag: t.varchar() }));
const AsText = table('point', (t) => ({ id: t.int().primaryKey(), x: t.int().transform(String, Number) }));
const points = [0, 1, 2, 3, 4, 5].map((id) => ({ id, x: id % 3, y: id % 2, tag: `t${id}` }));

type Point = (typeof points)[number];
type Term = { sql: Expression<number>; js: (point: Point) => number };

/** Small random trees, so that many share a shape and many differ from another in one detail. */
const { term } = fc.letrec<{ term: Term; leaf: Term }>((tie) => ({
  leaf: fc.oneof(
    fc.constantFrom('x', 'y').map((key): Term => ({ sql: T[key], js: (point) => point[key] })),
    fc.integer({ min: 0, max: 2 }).map((value): Term => ({ sql: bound(value), js: () => value })),
  ),
  term: fc.oneof(
    { maxDepth: 2 },
    tie('leaf'),
    fc
      .tuple(tie('term'), tie('term'))
      .map(([a, b]): Term => ({ sql: a.sql.plus(b.sql), js: (p) => a.js(p) + b.js(p) })),
    fc
      .tuple(tie('term'), tie('term'))
      .map(([a, b]): Term => ({ sql: a.sql.minus(b.sql), js: (p) => a.js(p) - b.js(p) })),
    tie('term').map((a): Term => ({ sql: a.sql.plus(a.sql), js: (p) => 2 * a.js(p) })),
    fc.tuple(tie('term'), fc.array(fc.integer({ min: 0, max: 4 }), { maxLength: 5 })).map(([a, list]): Term => ({
      sql: caseWhen(a.sql.inList(list), T.id).otherwise(a.sql),
      js: (p) => (list.includes(a.js(p)) ? p.id : a.js(p)),
    })),
  ),
}));

describeEachDriver('the statement cache', (driver) => {
  const h = useSharedDatabase(driver, [T], (db) => db.batchInsert(T, points));
  const ids = () => h.db.from(T).select(T.id).orderBy(T.id);
  afterEach(() => jest.restoreAllMocks());

  test('a shape is compiled once, whatever its values', async () => {
    const rendering = jest.spyOn(QueryCompiler.prototype, 'statement');
    const round = async (i: number) => {
      const low = cte(
        'low',
        from(T)
          .where(T.id.lte(i))
          .select({ id: T.id.cast(types.int()) }),
      );
      await h.db.update(T, { tag: `t${i}` }, (p) => p.id.eq(i));
      await h.db.insertOrUpdate(T, points[i], { where: (p) => p.x.gte(i) });
      await h.db.batchUpdate(T, [points[i], points[0]]);
      return ids()
        .innerJoin(low, low.id.eq(T.id))
        .where(T.tag.inList([`t${i}`, 't0']))
        .where(sql`${T.x} < ${i + 9}`)
        .limit(i + 9)
        .toList();
    };
    expect(await round(1)).toEqual([0, 1]);
    expect(rendering).toHaveBeenCalled();
    rendering.mockClear();
    for (const i of [2, 3, 4]) expect(await round(i)).toEqual([0, i]);
    expect(rendering).not.toHaveBeenCalled();
  });

  test('lists of 1 to 2,000 values share a few statements', () => {
    const sizes = Array.from({ length: 120 }, (_, i) => Math.ceil(2000 ** (i / 119)));
    const texts = new Set(
      sizes.map(
        (size) =>
          ids()
            .where(T.id.inList(Array(size).fill(1)))
            .toSQL().sql,
      ),
    );
    expect(texts.size).toBe({ mysql: 12, sqlite: 2, postgres: 5 }[driver.dialect]);
  });

  test('one value used twice is not mistaken for two values', async () => {
    const one = bound(1);
    expect(
      await ids()
        .where(T.x.eq(one).and(T.y.eq(one)))
        .toList(),
    ).toEqual([1]);
    expect(
      await ids()
        .where(T.x.eq(bound(2)).and(T.y.eq(bound(0))))
        .toList(),
    ).toEqual([2]);
    const grouped = (x: number, y: number) =>
      h.db
        .from(T)
        .where(T.x.eq(x).and(T.y.eq(y)))
        .groupBy(T.id)
        .select(T.id)
        .toList();
    expect([await grouped(1, 1), await grouped(1, 0), await grouped(0, 0)]).toEqual([[1], [4], [0]]);
  });

  test('two mappings of one column each read it their own way', async () => {
    expect(await h.db.from(T).select(max(T.x)).first()).toBe(2);
    expect(await h.db.from(AsText).select(max(AsText.x)).first()).toBe('2');
    expect(h.events[0].sql).toBe(h.events[1].sql);
  });

  test('queries that differ in one detail get the SQL that an empty cache gives them', async () => {
    const [a, b] = [aliased(T, 'a'), aliased(T, "a'1'b")];
    const variants = (db: Database) => {
      const base = db.from(T).select(T.id);
      const labelled = (name: string, label: string) =>
        db.from(
          from(T)
            .select({ [label]: T.id })
            .as(name),
        );
      return [
        base,
        base.selectDistinct(T.id),
        base.select(T.x),
        base.select([T.id, T.x]),
        base.select(min(T.id)),
        base.select(max(T.id)),
        base.select(max(T.id).over()),
        base.select(max(T.id).over({ orderBy: T.x })),
        base.select(max(T.id).over({ partitionBy: T.x })),
        base.select(count()),
        base.select(count(T.id)),
        base.select(coalesce(T.x, T.y)),
        base.select(coalesce(T.y, T.x)),
        base.limit(1),
        base.limit(2),
        base.offset(2),
        base.orderBy(T.id),
        base.orderBy(T.id.desc()),
        base.orderBy(T.id.asc().nullsLast()),
        base.groupBy(T.id),
        base.where(T.id.eq(1)),
        base.having(T.id.eq(1)),
        base.where(T.id.lt(1)),
        base.where(T.id.eq(null as never)),
        base.where(T.tag.like('a')),
        base.where(T.tag.notLike('a')),
        base.where(T.tag.contains('a')),
        base.where(T.tag.contains('a', { ignoreCase: true })),
        base.where(sql`1${T.id}23`),
        base.where(sql`12${T.id}3`),
        base.where(exists(from(a))),
        base.where(exists(from(b))),
        base.crossJoin(a),
        base.crossJoin(b),
        base.innerJoin(a, a.id.eq(T.id)),
        base.leftJoin(a, a.id.eq(T.id)),
        base.union(base),
        base.unionAll(base),
        base.except(base),
        labelled('ab', 'c'),
        labelled('a', 'bc'),
        labelled('a', 'c'),
        db.from(cte('a', from(T).select({ c: T.id }))),
      ];
    };
    const other = await Database.connect(h.raw.target);
    const forwards = variants(h.db).map((query) => query.toSQL().sql);
    const backwards = variants(other)
      .reverse()
      .map((query) => query.toSQL().sql);
    await other.close();
    expect(forwards).toEqual(backwards.reverse());
    expect(new Set(forwards).size).toBe(forwards.length);
  });

  test('random expressions give what JavaScript gives, from a warm cache', async () => {
    const property = fc.asyncProperty(term, term, fc.boolean(), async (output, filter, grouped) => {
      const query = ids().select(output.sql).where(filter.sql.gte(1));
      const rows = await (grouped ? query.groupBy(T.id, T.x, T.y) : query).toList();
      expect(rows).toEqual(points.filter((point) => filter.js(point) >= 1).map(output.js));
    });
    await fc.assert(property, { seed: 20260105, numRuns: 300 });
  });
});

test('a full cache forgets what was not used lately', () => {
  const evicted: string[] = [];
  const cache = new BoundedCache<string>(3, (value) => evicted.push(value));
  for (const key of 'abc') cache.set(key, key);
  cache.get('a');
  for (const key of 'de') cache.set(key, key);
  expect([cache.size, evicted, cache.get('a')]).toEqual([3, ['b', 'c'], 'a']);
});
