import { describeEachDriver } from '@sluice-orm/testkit';
import { bound, type ColumnBuilder, entity, type Entity, max, min, table, types } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { portableSamples, postgresSamples, type Sample } from './samples';

// To the compiler every sample is a string, so that one program serves them all.
interface Cell extends Entity {
  id: number;
  value: string | null;
  previous: Cell | null;
}
const Cell = entity<Cell>('Cell');

describeEachDriver('a value is the same on every path', (driver) => {
  const h = useSharedDatabase(driver, []);
  const samples = Object.entries({ ...portableSamples, ...(driver.dialect === 'postgres' && postgresSamples) });
  const builder = (sample: Sample, t: unknown) => sample.column(t as never) as ColumnBuilder<Cell, string>;

  test.each(samples)('%s', async (name, sample) => {
    const { db } = h;
    const Cells = table(`cell ${name}`, Cell, (t) => ({
      id: t.int().primaryKey(),
      value: builder(sample, t).nullable(),
      previousId: t
        .int()
        .nullable()
        .references(
          () => Cells,
          (c) => c.previous,
        ),
    }));
    await db.createTables(Cells);
    const present = sample.values as string[];
    const values = [...present, null];
    const reversed = values.toReversed();
    const cells = db.sequenceOf(Cells).sortedBy((c) => c.id);
    const selection = db.from(Cells).orderBy(Cells.id).select({ value: Cells.value });
    const check = (path: string, rows: readonly { value: unknown }[], wanted: unknown[] = values): void =>
      expect({ [path]: rows.map((row) => row.value) }).toEqual({ [path]: wanted });

    if (driver.database === 'mysql') {
      for (const [id, value] of values.entries()) await db.insert(Cells, { id, value });
    } else {
      const returned = [];
      for (const [id, value] of values.entries())
        returned.push(await db.insert(Cells, { id, value }, { returning: (c) => ({ value: c.value }) }));
      check('returning', returned.flat());
    }
    check('entity', await cells.toList());
    check('selection', await selection.toList());
    check(
      'union',
      await db
        .from(Cells)
        .where(Cells.id.eq(1))
        .select({ value: Cells.value })
        .unionAll(db.from(Cells).where(Cells.id.eq(1)).select({ value: Cells.value }))
        .toList(),
      [values[1], values[1]],
    );
    const streamed = [];
    for await (const cell of cells.stream()) streamed.push(cell);
    check('stream', streamed);

    await db.update(
      Cells,
      (c) => ({ previousId: c.id }),
      (c) => c.id.gte(0),
    );
    check('join', await cells.mapColumns((c) => ({ value: c.previous.value })));
    check(
      'include',
      (await cells.include('previous').toList()).map((cell) => cell.previous!),
    );
    await db.updateAll(Cells, { previousId: null });

    for (const [id, value] of present.entries()) {
      const query = db.from(Cells).where(Cells.id.eq(id));
      const type = builder(sample, types);
      if (name !== 'named enum') check('bound', await query.select({ value: bound(value, type) }).toList(), [value]);
      if (sample.incomparable) continue;
      expect({ eq: await cells.filter((c) => c.value.eq(value)).mapColumns((c) => c.id) }).toEqual({ eq: [id] });
      expect({ inList: await cells.filter((c) => c.value.inList([value])).mapColumns((c) => c.id) }).toEqual({
        inList: [id],
      });
    }
    if (!sample.incomparable) {
      const many = [...present.slice(1, -1), ...Array<string>(3000).fill(present[0]!)];
      check('long inList', await cells.filter((c) => c.value.inList(many)).toList(), present.slice(0, -1));
    }
    if (sample.ordered) {
      expect(await cells.aggregateColumns((c) => [min(c.value), max(c.value)])).toEqual([present[0], present.at(-1)]);
      const descending = db
        .sequenceOf(Cells)
        .filter((c) => c.value.isNotNull())
        .sortedByDescending((c) => c.value);
      check('sorting', await descending.toList(), present.toReversed());
    }

    await db.unitOfWork(async () => {
      for (const cell of await cells.toList()) cell.value = reversed[cell.id]!;
    });
    check('batch update of entities', await cells.toList(), reversed);
    for (const cell of await cells.toList()) {
      cell.value = values[cell.id]!;
      await cell.flushChanges();
    }
    check('flush', await cells.toList());
    // On PostgreSQL a few rows travel as a list, and more as arrays. These match no row, and only add to the length.
    const padding = Array.from({ length: 10 }, (_, i) => ({ id: -1 - i, value: values[0]! }));
    await db.batchUpdate(Cells, [...reversed.map((value, id) => ({ id, value })), ...padding]);
    check('long batchUpdate', await cells.toList(), reversed);
    await db.batchUpdate(
      Cells,
      values.map((value, id) => ({ id, value })),
      { chunkSize: 3 },
    );
    check('short batchUpdate', await cells.toList());
    await db.batchUpdate(
      Cells,
      reversed.map((value, id) => ({ id, value })),
    );
    check('batchUpdate', await cells.toList(), reversed);
    await db.batchInsertOrUpdate(
      Cells,
      values.map((value, id) => ({ id, value })),
    );
    check('upsert', await cells.toList());

    await db.deleteAll(Cells);
    await db.sequenceOf(Cells).addAll(values.map((value, id) => Cell({ id, value, previous: null })));
    const loaded = await cells.toList();
    check('batch insert of entities', loaded);
    for (const cell of loaded) cell.value = values[cell.id]!;
    expect(loaded.map((cell) => cell.changedProperties)).toEqual(values.map(() => ({})));
  });

  test.each(samples)('%s as a default', async (name, sample) => {
    // MySQL's limit on a table's definition is 64 kB.
    const values = (sample.values as string[]).filter((value) => !(value.length > 1000) && !(value[2]?.length > 1000));
    const Row = entity<Entity>('Row');
    const Defaults = table(
      `default ${name}`,
      Row,
      (t) =>
        ({
          id: t.int().primaryKey().generated(),
          ...Object.fromEntries(values.map((value, i) => [`v${i}`, builder(sample, t).default(value)])),
        }) as never,
    );
    await h.db.createTables(Defaults);
    const wanted = { id: 1, ...Object.fromEntries(values.map((value, i) => [`v${i}`, value])) };
    const row = Row({});
    await h.db.sequenceOf(Defaults).add(row);
    expect(row).toEqual(wanted);
    expect(await h.db.sequenceOf(Defaults).toList()).toEqual([wanted]);
  });
});
