import { describeEachDriver } from '@sluice-orm/testkit';
import { defineType, entity, StaleEntityError, table } from 'sluice-orm';
import { undone, useSharedDatabase } from '../fixtures/harness';

class Open {
  constructor(public text: string) {}
}

class Hidden {
  #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  get text(): string {
    if (this.#text.endsWith('!')) throw new RangeError('Too loud.');
    return this.#text;
  }

  append(text: string): void {
    this.#text = this.#text.replace('!', '') + text;
  }
}

interface Sort {
  fromDb: (text: string) => any;
  toDb: (value: any) => string;
  /** The object that the program holds on to, if it is not the value itself. */
  hold?: (value: any) => any;
  append: (held: any, letter: string) => unknown;
}

const join = (items: Iterable<string>) => [...items].join('');
const set: Sort = { fromDb: (text) => new Set(text), toDb: join, append: (held, letter) => held.add(letter) };
const hidden: Sort = {
  fromDb: (text) => new Hidden(text),
  toDb: (value) => value.text,
  append: (held, letter) => held.append(letter),
};

const RESTORED: Record<string, Sort> = {
  set,
  map: {
    fromDb: (text) => new Map([...text].map((letter) => [letter, 1])),
    toDb: (value) => join(value.keys()),
    append: (held, letter) => held.set(letter, 1),
  },
  url: {
    fromDb: (text) => new URL(`https://example.com/?q=${text}`),
    toDb: (value) => value.searchParams.get('q'),
    hold: (value) => value.searchParams,
    append: (held, letter) => held.set('q', held.get('q') + letter),
  },
  open: {
    fromDb: (text) => new Open(text),
    toDb: (value) => value.text,
    append: (held, letter) => (held.text += letter),
  },
};

const REPLACED: Record<string, Sort> = {
  hidden,
  inObject: {
    ...set,
    fromDb: (text) => ({ set: new Set(text) }),
    toDb: (value) => join(value.set),
    hold: (v) => v.set,
  },
  inArray: { ...hidden, fromDb: (text) => [new Hidden(text)], toDb: ([item]) => item.text, hold: ([item]) => item },
};

const SORTS = { ...RESTORED, ...REPLACED };
const Note = entity<any>('Note');

class NoteClass {
  id = 0;
}

const columnsOf = (way: string) => (t: any) => ({
  id: t.int().primaryKey(),
  ...Object.fromEntries(
    Object.entries(SORTS).map(([name, { fromDb, toDb }]) => [
      name,
      way === 'transform'
        ? t.text().transform(fromDb, toDb)
        : t.custom(defineType({ name, sqlType: 'text', fromDb, toDb })),
    ]),
  ),
});

const TABLES: Record<string, any> = {
  defineType: table('note', Note, columnsOf('defineType')),
  transform: table('note', entity<any>('Note'), columnsOf('transform')),
  'a class': table('note', NoteClass, columnsOf('defineType')),
};

describeEachDriver('a converted value after a rollback', (driver) => {
  const h = useSharedDatabase(driver, [TABLES.defineType]);
  let id = 0;
  beforeEach(async () => {
    const values = Object.entries(SORTS).map(([name, { fromDb }]) => [name, fromDb('a')]);
    await h.db.insert(TABLES.defineType, { id: ++id, ...Object.fromEntries(values) });
  });

  describe.each(Object.keys(TABLES))('with %s', (way) => {
    const notes = (): any => h.db.sequenceOf(TABLES[way]);
    const load = (): Promise<any> => notes().findById(id);
    const stored = async (name: string) => SORTS[name].toDb((await load())[name]);
    const heldOf = (note: any, name: string) => SORTS[name].hold?.(note[name]) ?? note[name];
    const edit = (note: any, name: string, letter: string) => SORTS[name].append(heldOf(note, name), letter);
    const editAndUndo = (note: any, name: string, letter = 'x') => undone(h.db, async () => edit(note, name, letter));

    const editThroughHeld = (name: string, undoneLetter?: string) =>
      h.db.unitOfWork(async () => {
        const note = await load();
        const held = heldOf(note, name);
        await editAndUndo(note, name, undoneLetter);
        SORTS[name].append(held, 'b');
      });

    test.each(Object.keys(RESTORED))('%s is restored in place, and a later edit is written', async (name) => {
      await editThroughHeld(name);
      expect(await stored(name)).toBe('ab');
    });

    test.each(Object.keys(REPLACED))('%s is replaced, and an edit of the old one fails the unit', async (name) => {
      await expect(editThroughHeld(name)).rejects.toThrow(`${name} was changed in place after a rollback`);
      expect(await stored(name)).toBe('a');
    });

    test('so does an edit of one that was rolled back while it was not valid', async () => {
      await expect(editThroughHeld('hidden', '!')).rejects.toThrow(StaleEntityError);
    });

    test('so does an edit of one that a second rollback has replaced', async () => {
      const unit = h.db.unitOfWork(async () => {
        const note = await load();
        let held!: Hidden;
        await undone(h.db, async () => {
          edit(note, 'hidden', 'x');
          await editAndUndo(note, 'hidden');
          held = note.hidden;
        });
        held.append('b');
      });
      await expect(unit).rejects.toThrow(StaleEntityError);
    });

    test.each(Object.keys(REPLACED))('%s can be edited when it is read again', async (name) => {
      await h.db.unitOfWork(async () => {
        const note = await load();
        await editAndUndo(note, name);
        edit(note, name, 'b');
      });
      expect(await stored(name)).toBe('ab');
    });

    test('a replaced value can be given back to the entity', async () => {
      await h.db.unitOfWork(async () => {
        const note = await load();
        const [whole, [item]] = [note.hidden, note.inArray];
        await editAndUndo(note, 'hidden');
        await editAndUndo(note, 'inArray');
        note.hidden = whole;
        note.inArray[0] = item;
        whole.append('b');
        item.append('b');
      });
      expect([await stored('hidden'), await stored('inArray')]).toEqual(['axb', 'axb']);
    });

    test('after the whole transaction, the next write reports such an edit', async () => {
      const note = await load();
      const held = note.hidden;
      const unit = h.db.unitOfWork(async (uow) => {
        uow.attach(note);
        edit(note, 'hidden', 'x');
        throw new Error('undo');
      });
      await expect(unit).rejects.toThrow('undo');
      held.append('b');
      await expect(notes().update(note)).rejects.toThrow(StaleEntityError);
      held.append('c');
      await expect(h.db.unitOfWork(async (uow) => uow.attach(note))).rejects.toThrow(StaleEntityError);
      edit(note, 'hidden', 'd');
      await notes().update(note);
      expect(await stored('hidden')).toBe('ad');
    });
  });

  test('discardChanges treats them alike', async () => {
    const note: any = await h.db.sequenceOf(TABLES.defineType).findById(id as never);
    const held = { set: note.set.add('x'), hidden: note.hidden };
    held.hidden.append('x');
    note.discardChanges();
    expect([note.set === held.set, join(held.set), note.hidden.text]).toEqual([true, 'a', 'a']);
    held.hidden.append('b');
    await expect(note.flushChanges()).rejects.toThrow(StaleEntityError);
  });
});
