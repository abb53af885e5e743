import { types, UnsupportedError } from 'sluice-orm';
import { sqliteCodecs } from '../../src/databases/sqlite/storage';
import { createStorage } from '../../src/types/storage';

describe('the storage of a database that no kind knows', () => {
  const storage = createStorage({
    name: 'other',
    label: 'Other',
    quote: (name) => `[${name}]`,
    overrides: {
      boolean: { sqlType: 'bit', sqlNames: ['bit'], encoder: () => Number },
      hstore: { sqlType: 'map', sqlNames: ['map'], extension: 'maps', decoder: () => (text) => JSON.parse(`${text}`) },
      time: { useInstead: 'text' },
    },
  });

  test('is the standard one where it says nothing', () => {
    expect(storage.sqlType(types.varchar({ length: 9 }).valueType)).toBe('varchar(9)');
    expect(storage.kindsBySqlName.get('bigint')).toBe('long');
    expect(() => storage.sqlType(types.array(types.int()).valueType)).toThrow('Other does not support array columns');
  });

  test('overrides a part of a kind, and keeps the rest', () => {
    const type = types.boolean().valueType;
    const { encode, decode } = storage.codec(type);
    expect([storage.sqlType(type), encode(true as never), decode(0)]).toEqual(['bit', 1, false]);
    expect(['bit', 'boolean'].map((name) => storage.kindsBySqlName.get(name))).toEqual(['boolean', undefined]);
  });

  test('stores a kind that the standard refuses, and refuses one that it stores', () => {
    expect(storage.codec(types.hstore().valueType).decode('{"a":"b"}')).toEqual({ a: 'b' });
    expect(['map', 'map[][]', 'bit'].map(storage.extensionFor)).toEqual(['maps', 'maps', undefined]);
    const refused = () => storage.codec(types.time().valueType);
    expect(refused).toThrow(UnsupportedError);
    expect(refused).toThrow('Other does not support time columns; use text.');
  });
});

describe("SQLite's decoders", () => {
  const codecOf = sqliteCodecs(true);

  test.each([
    ['boolean', types.boolean(), true],
    ['int', types.int(), 1],
    ['enum', types.enum([1, 2]), 1],
    ['long', types.long(), 1n],
    ['float', types.float(), 1],
    ['decimal', types.decimal({ scale: 1 }), '1.0'],
    ['text', types.text(), '1'],
    ['json', types.json(), 1],
    ['timestamp', types.timestamp({ storedAs: 'epochSeconds' }), new Date(1000)],
    ['custom', types.custom(undefined, 'any'), 1],
  ])('read an integer in a column of %s as a number or a bigint', (_, { valueType }, wanted) => {
    expect([1, 1n].map(codecOf(valueType).decode)).toEqual([wanted, wanted]);
  });

  test.each([
    ['blob', types.blob()],
    ['custom', types.custom(undefined, 'any')],
  ])('copy the bytes of %s out of a plain Uint8Array', (_, { valueType }) => {
    const stored = Uint8Array.of(1, 2);
    const read = codecOf(valueType).decode(stored);
    stored.fill(0);
    expect(read).toEqual(Uint8Array.of(1, 2));
  });
});
