import { describeTable } from 'sluice-orm';
import { Column, type Converter, HasMany, PrimaryKey, References, Table, tableOf } from 'sluice-orm/decorators';

const wrong = { misspelt: true } as never;

function noteWith(options: Parameters<typeof Column>[0]) {
  class Note {
    text = '';
  }
  Column(options)(Note.prototype, 'text');
  Table()(Note);
  return Note;
}

test.each<[string, () => unknown]>([
  ['@Table', () => Table(wrong)(class {})],
  ['@Column', () => Column(wrong)],
  ['@PrimaryKey', () => PrimaryKey(wrong)],
  ['@References', () => References(wrong)],
  ['@References', () => References(() => Object, wrong)],
  ['@HasMany', () => HasMany(() => Object, wrong)],
])('%s refuses a misspelt option', (name, decorate) => {
  expect(decorate).toThrow(new RegExp(`^"misspelt" is not an option of .*${name}`));
});

test('a size that the type does not take is refused, with the property', () => {
  expect(() => tableOf(noteWith({ type: 'text', length: 5 }))).toThrow(
    'Note.text: "length" is not an option of t.text()',
  );
});

test("a converter's size goes with its type, which a column may replace", () => {
  const converter: Converter<string, string> = { type: 'varchar', length: 5, fromDb: String, toDb: String };
  const typeOf = (type?: 'text') => describeTable(tableOf(noteWith({ converter, type }))).columns[0].type;
  expect(typeOf()).toMatchObject({ kind: 'varchar', length: 5 });
  expect(typeOf('text')).toMatchObject({ kind: 'text' });
});
