import { describeEachDriver, testIf } from '@sluice-orm/testkit';
import {
  Database,
  entity,
  type Entity,
  InvalidValueError,
  StaleEntityError,
  StoredValueError,
  table,
} from 'sluice-orm';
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

  /** Is read as the same double too, and is how JavaScript prints it. */
  const ROUND = '1234567890123456800';
  const setRef = (ref: string) => h.db.knex.raw('update doc set body = ?', [`{"ref": ${ref}, "seen": 0}`]);

  describe.each([
    [A, B],
    [A, ROUND],
    [ROUND, A],
  ])('that changes from %s to %s in the row', (before, after) => {
    beforeEach(() => given(`{"ref": ${before}, "seen": 0}`));

    test.each<[string, () => Promise<() => unknown>]>([
      [
        'plain',
        async () => {
          const { body } = await docs().locking().first();
          return () => (body.seen = 1);
        },
      ],
      [
        'nested',
        async () => {
          const { data } = await h.db.sequenceOf(NestedDocs).first();
          return () => (data.body.seen = 1);
        },
      ],
      [
        'transformed',
        async () => {
          const { cells } = await h.db.sequenceOf(Sheets).first();
          return () => cells.set('seen', 1);
        },
      ],
    ])('is taken by the next load of a %s value', async (_, load) => {
      await h.db.unitOfWork(async () => {
        await load();
        await setRef(after);
        (await load())();
      });
      expect(await storedNumbers()).toEqual([after, '1']);
    });

    test.each([false, true])('is noticed by a guard, with another load: %s', async (loadsAgain) => {
      const work = async (doc: Doc) => {
        await setRef(after);
        if (loadsAgain) await docs().first();
        doc.body.seen = 1;
      };
      await expect(edit(work, { guard: 'writes' })).rejects.toThrow(StaleEntityError);
    });
  });

  test('a write that rests on other digits from a replica is refused', async () => {
    await given(`{"ref": ${A}, "seen": 0}`);
    const db = await Database.connect(h.raw.target, { replicas: [h.raw.target] });
    try {
      const doc = await db.sequenceOf(Docs).first();
      await setRef(B);
      doc.body.seen = 1;
      await expect(doc.flushChanges()).rejects.toThrow(/read from a replica/);
    } finally {
      await db.close();
    }
  });

  test('a guard takes the digits that the unit itself wrote for unchanged', async () => {
    await given(`{"ref": ${A}, "seen": 0}`);
    const work = async (doc: Doc) => {
      doc.body = { ...doc.body, seen: 2 };
      await docs().first();
      doc.body.seen = 1;
    };
    await edit(work, { guard: 'reads' });
    expect(await storedNumbers()).toEqual([A, '1']);
  });

  test('an edit that changes only such digits is written, and can be discarded', async () => {
    await given(`{"ref": ${B}}`);
    const body = await h.db.from(Docs).select(Docs.body).first();
    await given(`{"ref": ${A}}`);
    await edit((doc) => (doc.body = body));
    expect(await storedNumbers()).toEqual([B]);

    await given(`{"items": [{"ref": ${A}}, {"ref": ${B}}]}`);
    await edit((doc) => doc.body.items!.reverse());
    expect(await storedNumbers()).toEqual([B, A]);
    await edit((doc) => {
      doc.body.items!.reverse();
      doc.discardChanges();
      doc.body.items!.push({ n: 1, ref: 2 });
    });
    expect(await storedNumbers()).toEqual([B, A, '1', '2']);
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
