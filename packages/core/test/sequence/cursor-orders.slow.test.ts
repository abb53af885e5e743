import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { aliased, describeTable, type Expression } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';
import { EXPRESSIONS, PREPARATIONS, SPECIMENS, specimenTable } from '../fixtures/sort-keys';

const ROWS = 24;

interface SortKey {
  readonly name: string;
  readonly direction: 'asc' | 'desc';
  readonly nulls: 'nullsFirst' | 'nullsLast' | undefined;
}

describeEachDriver('cursor pages give each row once, in the order of the sequence', (driver) => {
  const h = useSharedDatabase(driver, []);
  const specimens = SPECIMENS[driver.dialect];
  const Specimens = specimenTable(specimens);
  const Others = aliased(Specimens, 'other');
  const names = [...Object.keys(specimens), ...Object.keys(EXPRESSIONS)];

  beforeAll(async () => {
    const columns = describeTable(Specimens).columns.slice(1);
    const quote = (name: string): string => (driver.dialect === 'mysql' ? `\`${name}\`` : `"${name}"`);
    const definitions = columns.map(({ key, name }) => `${quote(name)} ${specimens[key]![1]}`);
    for (const statement of PREPARATIONS[driver.dialect]) await h.raw.query(statement);
    await h.raw.query(`create table specimen (id integer primary key, ${definitions.join()})`);
    // Each column has all of its values and NULL, most of them several times, in an order of its own.
    const cells = Object.values(specimens).map(([, , values], seed) => {
      const all = Array.from({ length: ROWS }, (_, i) => values[i % (values.length + 1)] ?? 'null');
      return fc.sample(fc.shuffledSubarray(all, { minLength: ROWS }), { numRuns: 1, seed })[0]!;
    });
    const rows = Array.from({ length: ROWS }, (_, i) => `(${i + 1}, ${cells.map((column) => column[i]).join()})`);
    await h.raw.query(`insert into specimen values ${rows.join()}`);
  });

  function orderOf(fields: any, { name, direction, nulls }: SortKey) {
    const ordering = ((EXPRESSIONS[name]?.(fields, Others) ?? fields[name]) as Expression)[direction]();
    return nulls ? ordering[nulls]() : ordering;
  }

  async function expectEachRowOnce(keys: readonly SortKey[], size: number, isLimited = false): Promise<void> {
    const all = h.db.sequenceOf(Specimens).filterColumns((s: any) => [s.id]);
    const order = (s: any) => [...keys.map((key) => orderOf(s, key)), s.id[keys.at(-1)!.direction]()];
    const sorted = (isLimited ? all.take(ROWS) : all).sortedBy(order);
    const paged: number[] = [];
    for (let cursor: string | null | undefined; cursor !== null && paged.length <= ROWS;) {
      const page = await sorted.cursorPage({ size, cursor });
      paged.push(...page.items.map((item: any) => item.id));
      cursor = page.nextCursor;
    }
    expect(paged).toEqual(await sorted.map((item: any) => item.id));
  }

  test.each(names)('by %s', async (name) => {
    await expectEachRowOnce([{ name, direction: 'asc', nulls: undefined }], 1);
    await expectEachRowOnce([{ name, direction: 'desc', nulls: undefined }], 5);
  });

  test('by any mix of keys, directions and places for NULL', async () => {
    const key = fc.record({
      name: fc.constantFrom(...names),
      direction: fc.constantFrom('asc', 'desc'),
      nulls: fc.constantFrom(undefined, 'nullsFirst', 'nullsLast'),
    });
    const keys = fc.array(key, { minLength: 1, maxLength: 3 });
    await fc.assert(fc.asyncProperty(keys, fc.integer({ min: 1, max: 9 }), fc.boolean(), expectEachRowOnce), {
      numRuns: 40,
    });
  }, 300_000);
});
