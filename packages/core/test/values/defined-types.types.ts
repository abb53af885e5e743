import { bound, type DefinedType, defineType, entity, type Entity, type RowOf, sql, table, types } from 'sluice-orm';
import { typeOf } from '../query/exact-type';

declare class Money {
  constructor(cents: bigint);
  readonly cents: bigint;
}

const url = defineType({ name: 'url', sqlType: 'text', fromDb: (text) => new URL(text), toDb: (value) => value.href });
const money = defineType({
  name: 'money',
  base: 'long',
  sqlType: { postgres: 'bigint' },
  fromDb: (cents) => new Money(cents),
  toDb: (value) => value.cents,
  fromJson: (json) => new Money(BigInt(String(json))),
});
export const inferred: [DefinedType<URL>, DefinedType<Money>] = [url, money];
// @ts-expect-error Each holds its own values.
export const mixed: DefinedType<Money> = url;

defineType<Money>({ name: 'a', base: 'long', sqlType: 'bigint', fromDb: (n) => new Money(n), toDb: (m) => m.cents });
// @ts-expect-error Without a base, text is stored.
defineType({ name: 'a', sqlType: 'bigint', fromDb: (n: bigint) => new Money(n), toDb: (m: Money) => m.cents });
// @ts-expect-error toDb must give what the base holds.
defineType({ name: 'a', base: 'int', sqlType: 'int', fromDb: (n) => new Money(BigInt(n)), toDb: (m) => m.cents });
// @ts-expect-error Both conversions are for one type.
defineType({ name: 'a', sqlType: 'text', fromDb: (text) => new URL(text), toDb: (m: Money) => String(m.cents) });
// @ts-expect-error So is fromJson.
defineType({ name: 'a', sqlType: 'text', fromDb: (text) => new URL(text), toDb: String, fromJson: () => 1 });
// @ts-expect-error There is no such database.
defineType({ name: 'a', sqlType: { pg: 'text' }, fromDb: String, toDb: String });

interface Offer extends Entity {
  page: URL;
  price: Money | null;
  history: Money[];
  shop: { page: URL };
}
const Offer = entity<Offer>('Offer');
const Offers = table('offer', Offer, (t) => ({
  page: t.custom(url).primaryKey(),
  price: t.custom('cents', money).nullable().default(new Money(0n)),
  history: t.array(money),
  shopPage: t.custom(url).bindTo((o) => o.shop.page),
}));
declare const row: RowOf<typeof Offers>;
typeOf(row.price).is<Money | null>();
typeOf(row.history).is<Money[]>();

// @ts-expect-error The property is a URL.
table('offer', Offer, (t) => ({ page: t.custom(money) }));
// @ts-expect-error The property can be null.
table('offer', Offer, (t) => ({ price: t.custom(money) }));
// @ts-expect-error The items are money.
table('offer', Offer, (t) => ({ history: t.array(url) }));
// @ts-expect-error A default is a value, not what is stored.
types.custom(money).default(0n);

Offers.price.gt(bound(new Money(1n), money));
Offers.price.eq(sql.of(money)`1`);
Offers.price.eq(bound('1').cast(money));
// @ts-expect-error A condition takes a value, not what is stored.
Offers.price.gt(1n);
// @ts-expect-error So does a list.
Offers.page.inList(['https://example.com/']);
// @ts-expect-error So does bound.
bound(1n, money);
// @ts-expect-error The two columns differ in type.
Offers.price.eq(Offers.page);
