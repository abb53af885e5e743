import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import { entity, type Entity, InvalidValueError, StoredValueError, table } from 'sluice-orm';
import { useSharedDatabase } from '../fixtures/harness';

interface Body {
  ref?: number;
  other?: number;
  seen?: number;
  ids?: number[];
  items?: { ref: number; n: number }[];
}
interface Doc extends Entity {
  id: number;
  body: Body;
}
interface Sheet extends Entity {
  id: number;
  cells: Map<string, number>;
}
interface Nested extends Entity {
  id: number;
  data: { body: Body };
}
const Doc = entity<Doc>('Doc');
const Docs = table('doc', Doc, (t) => ({ id: t.int().primaryKey().generated(), body: t.json<Body>() }));
const Sheets = table('doc', entity<Sheet>('Sheet'), (t) => ({
  id: t.int().primaryKey(),
  cells: t.json<Record<string, number>>('body').transform((data) => new Map(Object.entries(data)), Object.fromEntries),
}));
const NestedDocs = table('doc', entity<Nested>('Nested'), (t) => ({
  id: t.int().primaryKey(),
  body: t.json<Body>().bindTo((d) => d.data.body),
}));

/** Both are read as the same double. */
const [A, B] = ['1234567890123456789', '1234567890123456790'];

describeEachDriver('a JSON number that JavaScript cannot hold', (driver) => {
  const h = useSharedDatabase(driver, [Docs]);
  const docs = () => h.db.sequenceOf(Docs);

  async function given(json: string): Promise<void> {
    await h.raw.query('delete from doc');
    await h.raw.query('insert into doc (body) values (?)', [json]);
  }

  /** The numbers of the newest row, in the order of the text. */
  async function storedNumbers(): Promise<string[]> {
    const text = `cast(body as ${driver.dialect === 'mysql' ? 'char' : 'text'})`;
    const [row] = await h.raw.query(`select ${text} as body from doc order by id desc`);
    return String(row!.body).match(/-?\d[\d.e+-]*/g)!;
  }

  const edit = (change: (doc: Doc) => unknown, options = {}) =>
    h.db.unitOfWork(async () => change(await docs().first()), options);

  test.each<[string, (doc: Doc) => unknown]>([
    ['in place', (doc) => (doc.body.seen = 1)],
    ['by a spread', (doc) => (doc.body = { ...doc.body, seen: 1 })],
    ['by a clone', (doc) => (doc.body = Object.assign(JSON.parse(JSON.stringify(doc.body)) as Body, { seen: 1 }))],
    [
      'in a copy of the entity',
      (doc) =>
        docs()
          .add(doc.copy())
          .then((copy) => (copy.body.seen = 1)),
    ],
    ['by an update by key', (doc) => docs().update(Doc({ id: doc.id, body: { ...doc.body, seen: 1 } }))],
    ['by an upsert', (doc) => docs().upsert(Doc({ id: doc.id, body: Object.assign(doc.body, { seen: 1 }) }))],
    [
      'twice',
      async (doc) => {
        doc.body = { ...doc.body, seen: 2 };
        await doc.flushChanges();
        doc.body = { ...doc.body, seen: 1 };
      },
    ],
  ])('keeps its digits when its neighbour is changed %s', async (_, change) => {
    await given(`{"ref": -${A}, "seen": 0}`);
    await edit(change, { guard: 'writes' });
    expect(await storedNumbers()).toEqual([`-${A}`, '1']);
  });

  test('keeps them through a transform, in a nested part and in a plain update', async () => {
    await given(`{"ref": ${A}, "seen": 0}`);
    await h.db.unitOfWork(async () => (await h.db.sequenceOf(Sheets).first()).cells.set('seen', 1));
    expect(await storedNumbers()).toEqual([A, '1']);
    await h.db.unitOfWork(async () => {
      const doc = await h.db.sequenceOf(NestedDocs).first();
      doc.data = { body: { ...doc.data.body, seen: 2 } };
    });
    expect(await storedNumbers()).toEqual([A, '2']);
    const body = await h.db.from(Docs).select(Docs.body).first();
    await h.db.updateAll(Docs, () => ({ body: Object.assign(body, { seen: 3 }) }));
    expect(await storedNumbers()).toEqual([A, '3']);
  });

  test('two that are read alike stay apart, or the write is refused', async () => {
    await given(`{"items": [{"n": 1, "ref": ${A}}, {"n": 2, "ref": ${B}}]}`);
    await edit((doc) => doc.body.items!.reverse());
    expect(await storedNumbers()).toEqual(['2', B, '1', A]);

    await given(`{"ids": [${A}, ${B}]}`);
    await edit((doc) => doc.body.ids!.push(7));
    await expect(edit((doc) => doc.body.ids!.shift())).rejects.toThrow(InvalidValueError);
    expect(await storedNumbers()).toEqual([A, B, '7']);
  });

  test('one that is moved keeps its digits, and one that is replaced is gone', async () => {
    await given(`{"ref": ${A}}`);
    await edit((doc) => Object.assign(doc.body, { other: doc.body.ref, ref: 5 }));
    expect((await storedNumbers()).sort()).toEqual([A, '5']);
  });

  // MySQL itself makes a double of these.
  testIf(driver.database !== 'mysql')('a long fraction is told from the short one that it is read as', async () => {
    const long = '0.10000000000000000001';
    await given(`{"ref": ${long}, "seen": 0, "other": 0.1}`);
    await edit((doc) => (doc.body.seen = 1));
    await expect(edit((doc) => (doc.body = { ...doc.body, seen: 2 }))).rejects.toThrow(/JavaScript cannot hold/);
    expect(await storedNumbers()).toEqual([long, '1', '0.1']);
  });

  test('a double that was printed with 17 digits, or digits in a string, need no care', async () => {
    await given(`{"ref": 0.10000000000000001, "text": "\\" ${A}"}`);
    await edit((doc) => (doc.body = { ...doc.body, other: 0.1 }));
    expect((await docs().first()).body).toEqual({ ref: 0.1, other: 0.1, text: `" ${A}` });
  });

  test('is refused where it stands alone', async () => {
    await given(`{"ref": ${A}}`);
    await expect(docs().mapColumns((d) => d.body.get('ref'))).rejects.toThrow(StoredValueError);
    await given(A);
    await expect(docs().first()).rejects.toThrow(StoredValueError);
  });
});
