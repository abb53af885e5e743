import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { type ColumnTypes, table } from 'sluice-orm';
import { diffSchema, migrateDown, migrateUp, newMigration } from 'sluice-orm/migrations';
import { Project } from '../fixtures/project';

const SEED = Number(process.env.SLUICE_TEST_SEED ?? 20_260_107);
const RUNS = Number(process.env.SLUICE_TEST_RUNS ?? 8);
const ROWS = [1, 2, 3];

interface Family {
  /** Types that all hold the values. */
  readonly types: readonly ((t: ColumnTypes, name: string) => any)[];
  readonly values: readonly unknown[];
  readonly canBeIndexed?: boolean;
}

const FAMILIES: readonly Family[] = [
  {
    types: [(t, n) => t.short(n), (t, n) => t.int(n), (t, n) => t.long(n).asNumber()],
    values: [-1, 0, 7],
    canBeIndexed: true,
  },
  {
    types: [(t, n) => t.varchar(n, { length: 9 }), (t, n) => t.varchar(n), (t, n) => t.enum(n, ['', "it's?", 'b\\ü'])],
    values: ['', "it's?", 'b\\ü'],
    canBeIndexed: true,
  },
  { types: [(t, n) => t.varchar(n, { length: 4 }), (t, n) => t.text(n)], values: ['null', '007', ' '] },
  {
    types: [
      (t, n) => t.enum(n, ['a', 'b', 'c'], { typeName: 'letter' }),
      (t, n) => t.enum(n, ['a', 'b', 'c', 'd']),
      (t, n) => t.varchar(n, { length: 1 }),
    ],
    values: ['a', 'b', 'c'],
    canBeIndexed: true,
  },
  {
    types: [5, 12].map((precision) => (t, n) => t.decimal(n, { precision, scale: 2 })),
    values: ['-1.50', '0.00', '99.99'],
    canBeIndexed: true,
  },
  { types: [(t, n) => t.boolean(n)], values: [true, false, true] },
  { types: [(t, n) => t.timestamp(n)], values: [0, 1e12, 1.7e12 + 1].map((ms) => new Date(ms)), canBeIndexed: true },
  { types: [(t, n) => t.json(n)], values: [[], { a: '?' }, [1]] },
];

const TABLE_NAMES = ['first', 'Second table', 'order'];
const COLUMN_NAMES = ['a', 'b', 'select', 'Mixed Case', 'why?', 'größe.1'];

const columnShape = fc.record({
  isPresent: fc.constantFrom(true, true, true, false),
  isRenamed: fc.constantFrom(false, false, false, true),
  type: fc.nat(2),
  nullable: fc.boolean(),
  initial: fc.option(fc.nat(2), { freq: 2 }),
  index: fc.constantFrom('none', 'none', 'index', 'unique'),
});

const tableShape = fc.record({
  isPresent: fc.constantFrom(true, true, true, true, false),
  isRenamed: fc.constantFrom(false, false, false, true),
  isWide: fc.boolean(),
  isGenerated: fc.boolean(),
  least: fc.option(fc.integer({ min: -3, max: 0 }), { freq: 2 }),
  parent: fc.option(fc.record({ table: fc.nat(2), cascades: fc.boolean(), isIndexed: fc.boolean() }), { freq: 4 }),
  columns: fc.tuple(...COLUMN_NAMES.map(() => columnShape)),
});

const schemaShape = fc.tuple(...TABLE_NAMES.map(() => tableShape));
const families = fc.tuple(...COLUMN_NAMES.map(() => fc.nat(FAMILIES.length - 1)));

type Schema = typeof schemaShape extends fc.Arbitrary<infer T> ? T : never;

const nameOf = (base: string, { isRenamed }: { isRenamed: boolean }): string => (isRenamed ? `${base}_2` : base);

/** Columns are keyed by their position, so that a renamed one keeps its key. */
function tablesOf(schema: Schema, kinds: readonly number[], filled: Schema = schema): any[] {
  const tables: any[] = schema.map((shape, at) => {
    if (!shape.isPresent) return undefined;
    const key = (t: ColumnTypes, { isWide }: Schema[number]): any => (isWide ? t.long().asNumber() : t.int());
    const define = (t: ColumnTypes): any => {
      const columns = shape.columns.flatMap((column, i) => {
        if (!column.isPresent) return [];
        const { types, values, canBeIndexed } = FAMILIES[kinds[i]!]!;
        const isNew = filled[at]!.isPresent && !filled[at]!.columns[i]!.isPresent;
        let builder = types[column.type % types.length]!(t, nameOf(COLUMN_NAMES[i]!, column));
        if (column.nullable || (isNew && column.initial === null)) builder = builder.nullable();
        if (column.initial !== null) builder = builder.default(values[column.initial]);
        if (canBeIndexed && column.index !== 'none')
          builder = column.index === 'unique' && !isNew ? builder.unique() : builder.index();
        return [[`c${i}`, builder]];
      });
      const { parent } = shape;
      const target = parent && schema[parent.table]!.isPresent && filled[parent.table]!.isPresent ? parent : undefined;
      let link = key(t, target ? schema[target.table]! : shape).nullable();
      if (target) link = link.references(() => tables[target.table], target.cascades ? { onDelete: 'cascade' } : {});
      const id = key(t, shape).primaryKey();
      return {
        id: shape.isGenerated ? id.generated() : id,
        link: target?.isIndexed ? link.index() : link,
        ...Object.fromEntries(columns),
      };
    };
    const checks = (c: any): any =>
      shape.least === null ? {} : { [`least_${at}`]: c.link.gt(shape.least).or(c.link.isNull()) };
    return table(nameOf(TABLE_NAMES[at]!, shape), define, { checks });
  });
  return tables;
}

function renamesOf(before: Schema, after: Schema): Record<string, string> {
  const renames: Record<string, string> = {};
  const note = (
    prefix: string,
    base: string,
    a: Schema[number]['columns'][number] | Schema[number],
    b: typeof a,
  ): void => {
    if (a.isPresent && b.isPresent && a.isRenamed !== b.isRenamed) renames[prefix + nameOf(base, a)] = nameOf(base, b);
  };
  before.forEach((old, at) => {
    const next = after[at]!;
    note('', TABLE_NAMES[at]!, old, next);
    if (!old.isPresent || !next.isPresent) return;
    old.columns.forEach((column, i) =>
      note(`${nameOf(TABLE_NAMES[at]!, next)}.`, COLUMN_NAMES[i]!, column, next.columns[i]!),
    );
  });
  return renames;
}

describeEachDriver('migrating between random schemas', (driver) => {
  async function migrateBetween(before: Schema, after: Schema, kinds: number[]): Promise<void> {
    const project = await new Project().open(driver.createDatabase());
    const { db, folder } = project;
    const [from, to] = [tablesOf(before, kinds), tablesOf(after, kinds, before)];
    const rowsOf = (keys: string[]) =>
      ROWS.map((id) =>
        Object.fromEntries(
          keys.map((key) => [key, key[0] === 'c' ? FAMILIES[kinds[Number(key[1])]!]!.values[id - 1] : id]),
        ),
      );
    const expectSurvivors = async (tables: any[]): Promise<void> => {
      for (const [at, each] of tables.entries()) {
        if (!from[at] || !to[at]) continue;
        const keys = Object.keys(from[at]).filter((key) => key in to[at]);
        const selection = Object.fromEntries(keys.map((key) => [key, each[key]]));
        expect(await db.from(each).orderBy(each.id.asc()).select(selection).toList()).toEqual(rowsOf(keys));
      }
    };
    try {
      await db.createTables(...from.filter(Boolean));
      for (const each of from.filter(Boolean))
        await db.batchInsert(each, rowsOf(Object.keys(each).filter((key) => key !== 'link')));
      for (const each of from.filter(Boolean)) await db.updateAll(each, (c: any) => ({ link: c.id }));
      expect(await diffSchema(db, from.filter(Boolean))).toEqual([]);

      const migration = await newMigration(db, {
        folder,
        name: 'random',
        tables: to.filter(Boolean),
        renames: renamesOf(before, after),
        confirmRename: () => false,
        dropTables: before.flatMap((old, at) => (from[at] && !to[at] ? nameOf(TABLE_NAMES[at]!, old) : [])),
        allowDestructive: true,
      });
      await migrateUp(db, { folder });
      expect(await diffSchema(db, to.filter(Boolean))).toEqual([]);
      await expectSurvivors(to);

      // The way down cannot bring back the rows of a dropped table, or distinct values for a dropped column.
      const lostRows = before.some(
        ({ parent }, at) => to[at] && from[at] && parent && from[parent.table] && !to[parent.table],
      );
      const lostValues = before.some(({ columns }, at) =>
        columns.some((old, i) => old.index === 'unique' && old.initial !== null && !after[at]!.columns[i]!.isPresent),
      );
      if (!migration || lostRows || lostValues) return;
      await migrateDown(db, { folder });
      const left = await diffSchema(db, from.filter(Boolean));
      expect(left.filter(({ description }) => !description.endsWith(' not null'))).toEqual([]);
      await expectSurvivors(from);
    } finally {
      await project.close();
    }
  }

  test(
    'the second diff is empty and surviving columns keep their values, up and down',
    async () => {
      const property = fc.asyncProperty(schemaShape, schemaShape, families, migrateBetween);
      await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true, includeErrorInReport: true });
    },
    RUNS * 15_000,
  );
});
