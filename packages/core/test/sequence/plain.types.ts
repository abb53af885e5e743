import { type Database, entity, type Entity, type Plain, type PlainSequence, table } from 'sluice-orm';
import { type Author, Authors, Books } from '../fixtures/library';
import { typeOf } from '../query/exact-type';

declare const db: Database;
const authors = db.sequenceOf(Authors);

export async function noEntityMembers(): Promise<void> {
  const author = await authors
    .include('books', (s) => s.include('tags'))
    .plain()
    .first();
  typeOf(author.address).is<{ city: string | null; zip: string | null } | null>();
  typeOf(author.books[0]!.tags[0]!.code).is<string>();
  const named: Plain<Author> = author;
  // @ts-expect-error it is no entity
  const tracked: Author = author;
  // @ts-expect-error it is no entity
  await author.flushChanges();
  // @ts-expect-error it is no entity
  author.changedProperties;
  // @ts-expect-error nor is a member
  await author.books[0]!.tags[0]!.delete();
  // @ts-expect-error nor a referent
  await author.books[0]!.author.refresh();
  // @ts-expect-error it was not included
  author.follows.length;
  // @ts-expect-error it was not included
  author.books[0]!.editions.length;
  // @ts-expect-error a plain object cannot be written
  await authors.update(author);
  // @ts-expect-error nor be referred to
  (await db.sequenceOf(Books).first()).author = author;
}

export async function refinedAfterwards(): Promise<void> {
  const plain: PlainSequence<typeof Authors> = authors.plain();
  const refined = plain
    .filter((a) => a.name.eq('ann'))
    .include('books', (s) => s.include('tags'))
    .include('profile')
    .take(2);
  const { items } = await refined.page({ size: 2 });
  typeOf(items[0]!.books[0]!.tags[0]!.code).is<string>();
  typeOf(items[0]!.profile?.bio).is<string | undefined>();
  // @ts-expect-error a member is no entity
  await items[0]!.books[0]!.flushChanges();
  const narrow = await plain.filterColumns((a) => a.name).first();
  // @ts-expect-error it was left out
  narrow.address;
  const named = await authors
    .filterColumns((a) => a.name)
    .plain()
    .first();
  // @ts-expect-error it is no entity
  await named.delete();
  // @ts-expect-error it only reads
  await plain.clear();
  // @ts-expect-error it only reads
  await plain.updateColumns(() => ({ name: 'bo' }));
  // @ts-expect-error it applies to the whole sequence
  authors.include('books', (s) => s.plain());

  const before = plain.prepare({ id: Authors.id }, (all, { id }) => all.filter((a) => a.id.eq(id)).include('books'));
  const inside = authors.prepare({ id: Authors.id }, (all, { id }) =>
    all
      .filter((a) => a.id.eq(id))
      .include('books')
      .plain(),
  );
  typeOf((await before.first({ id: 1 })).books[0]!.title).is<string>();
  typeOf((await inside.first({ id: 1 })).books[0]!.title).is<string>();
  // @ts-expect-error it is no entity
  await (await inside.first({ id: 1 })).delete();
}

declare class Money {
  format(): string;
}
declare const price: { from(cents: number): Money; to(money: Money): number };
type Json = string | number | null | Json[] | { [key: string]: Json };

declare class Shop {
  id: number;
  rent: Money;
  opened: Date;
  notes: Json;
  shelves?: Shelf[];
  close(): void;
}
declare class Shelf {
  id: number;
  shop: Shop;
  empty(): void;
}
const Shops = table('shop', Shop, (t) => ({
  id: t.int().primaryKey(),
  rent: t.int().transform(price.from, price.to),
  opened: t.timestamp(),
  notes: t.json<Json>(),
  shelves: t.hasMany(() => Shelves.shopId),
}));
const Shelves = table('shelf', Shelf, (t) => ({
  id: t.int().primaryKey(),
  shopId: t.int().references(
    () => Shops,
    (s) => s.shop,
  ),
}));

interface Sale extends Entity {
  id: bigint;
  total: Money;
  tags: string[];
}
const Sales = table('sale', entity<Sale>('Sale'), (t) => ({
  id: t.long().primaryKey(),
  total: t.int().transform(price.from, price.to),
  tags: t.json<string[]>(),
}));

export async function classesAndValues(): Promise<void> {
  const shop = await db.sequenceOf(Shops).include('shelves').plain().first();
  shop.rent.format();
  shop.opened.getTime();
  const notes: Json = shop.notes;
  const nested: Json = shop.shelves[0]!.shop.notes;
  shop.shelves[0]!.shop.opened.getTime();
  // @ts-expect-error it is no instance
  shop.close();
  // @ts-expect-error nor is a member
  shop.shelves[0]!.empty();
  // @ts-expect-error nor a referent
  shop.shelves[0]!.shop.close();

  const sale = await db.sequenceOf(Sales).plain().first();
  typeOf(sale).is<{ id: bigint; total: Money; tags: string[] }>();
}
