import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

export const schemaOf = declaredOnce((kind: Kind) => {
  const Sign = entityType(kind, 'Sign');
  const Bin = entityType(kind, 'Bin');
  const onShelf = (column) =>
    column.references(
      () => Shelves,
      (child) => child.shelf,
    );

  const Shelves = table('shelf', entityType(kind, 'Shelf').type, (t) => ({
    id: t.int().primaryKey(),
    sign: t.hasOne(() => Signs.shelfId, { owned: true }),
    bins: t.hasMany(() => Bins.shelfId, { owned: true }),
    books: t.hasMany(() => Books.shelfId),
  }));
  // The key of a sign's shelf is nullable so that two shelves can swap their signs.
  const Signs = table('sign', Sign.type, (t) => ({
    id: t.int().primaryKey(),
    shelfId: onShelf(t.int().nullable().unique()),
  }));
  const Bins = table('bin', Bin.type, (t) => ({
    id: t.int().primaryKey(),
    shelfId: onShelf(t.int()),
    code: t.int().unique(),
    weight: t.int(),
  }));
  const Books = table('book', entityType(kind, 'Book').type, (t) => ({
    id: t.int().primaryKey(),
    shelfId: onShelf(t.int()),
  }));
  return { Sign, Bin, Shelves, Signs, Bins, Books };
});
