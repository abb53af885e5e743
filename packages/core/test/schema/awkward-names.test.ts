import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { aliased, entity, type Entity, max, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

const PIECES = [
  ...[
    ' ',
    '.',
    '"',
    "'",
    '`',
    '?',
    '??',
    '\\?',
    '\\',
    ' as ',
    '$1',
    '$&',
    ':a',
    '--',
    '/*',
    '#',
    ';',
    '%',
    '*',
    ',',
    '(',
    ']',
  ],
  ...[
    'select',
    'order',
    'null',
    'Key',
    '0',
    '名前',
    'имя',
    'שם',
    'é',
    '\n',
    '\t',
    '\u2028',
    '${a}',
    '"]=1;//',
    'constructor',
    'then',
  ],
];
const awkward = (pieces: readonly string[]) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 }).map((parts) => parts.join(''));

interface Thing extends Entity {
  id: number;
  text: string;
  parent: Thing | null;
  children?: Thing[];
}

describeEachDriver('awkward strings', (driver) => {
  const h = useSharedDatabase(driver, []);
  // MySQL takes no name that ends in white space.
  const name = awkward(PIECES).filter((text) => driver.dialect !== 'mysql' || !/[ \n\t]$/.test(text));
  // The names that every object inherits are refused as properties.
  const property = awkward(PIECES).filter((text) => !(text in Object.prototype));
  const distinct = (strings: fc.Arbitrary<string>, length: number) =>
    fc.uniqueArray(strings, { minLength: length, maxLength: length, selector: (text) => text.toLowerCase() });

  async function staysText(
    [tableName, idName, textName, parentName, alias, check]: string[],
    keys: string[],
    values: string[],
  ): Promise<void> {
    const { db } = h;
    // The compiler is told of plain keys; at run time they are the awkward ones.
    const [id, text, parent, children] = keys as ['id', 'text', 'parent', 'children'];
    const [fallback, first, second, forbidden] = values;
    const Thing = entity<Thing>(alias);
    const Things = table(
      tableName,
      Thing,
      (t) => ({
        [id]: t.int(idName).primaryKey().generated(),
        [text]: t.varchar(textName).default(fallback).index(),
        parentId: t
          .int(parentName)
          .nullable()
          .references(
            () => Things,
            (e) => e[parent],
            { onDelete: 'cascade' },
          ),
        [children]: t.hasMany(() => Things.parentId),
      }),
      { checks: (columns) => ({ [check]: columns[text].neq(`never ${forbidden}`) }) },
    );
    await db.createTables(Things);
    try {
      const things = db.sequenceOf(Things).sortedBy((e) => e[id]);
      const root = Thing({ [parent]: null });
      await db.sequenceOf(Things).add(root);
      await db.sequenceOf(Things).addAll([first, second].map((value) => Thing({ [text]: value, [parent]: root })));
      expect(JSON.parse(JSON.stringify(await things.first()))).toEqual({ [id]: 1, [text]: fallback, [parent]: null });
      expect(await things.filter((e) => e[parent][text].eq(fallback)).mapColumns((e) => e[text])).toEqual([
        first,
        second,
      ]);

      await db.unitOfWork(async () => {
        const [one, other] = (await things.include(children).first())[children].toSorted((a, b) => a[id] - b[id]);
        [one[text], other[text]] = [other[text], one[text]];
      });
      const Other = aliased(Things, alias);
      const query = db
        .from(Things)
        .innerJoin(Other, Other.parentId.eq(Things[id]))
        .groupBy(Other[id])
        .orderBy(Other[id]);
      expect(await query.select({ [text]: max(Other[text]) }).toList()).toEqual([
        { [text]: second },
        { [text]: first },
      ]);

      await db.insertOrUpdate(Things, { [id]: 1, [text]: first });
      const quote = (name: string): string =>
        driver.dialect === 'postgres' ? `"${name.replaceAll('"', '""')}"` : `\`${name.replaceAll('`', '``')}\``;
      expect(
        await h.raw.query(`select ${quote(textName)} as v from ${quote(tableName)} as t order by t.${quote(idName)}`),
      ).toEqual([first, second, first].map((v) => ({ v })));
      await expect(db.insert(Things, { [text]: `never ${forbidden}` })).rejects.toMatchObject({ name: 'CheckError' });
      expect(await root.delete()).toBe(1);
      expect(await things.count()).toBe(0);
    } finally {
      await db.dropTables(Things);
    }
  }

  test('stay text as names, properties, defaults and values', async () => {
    const plainValues = ['a', 'b', 'c', 'd'];
    const examples: [string[], string[], string[]][] = [
      [
        ['a.b', 'x as y', '?', '$1', 'select', '"`'],
        ['prototype', 'then', 'class', 'this'],
        ['?', "'", '\\', '\\?'],
      ],
      [['*', '0', '__proto__', 'constructor', '1', '2'], ['1', '0', '"]=1;//', '\u2028'], plainValues],
      [['batch', 'c0', 'c1', 'excluded', 'items', 'locked'], ['length', 'name', 'node', 'eq'], plainValues],
    ];
    await fc.assert(
      fc.asyncProperty(
        distinct(name, 6),
        distinct(property, 4),
        distinct(awkward([...PIECES, '', '😀']), 4),
        staysText,
      ),
      { seed: 20210131, numRuns: 30, examples, endOnFailure: true },
    );
  }, 180_000);
});
