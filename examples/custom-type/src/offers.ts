import { type Database, defineType, entity, type Entity, table, validatorForCreate } from 'sluice-orm';
import { Money, money } from './money';

/** MySQL needs a length to index text. */
const url = defineType({
  name: 'url',
  sqlType: { postgres: 'text', mysql: 'varchar(700)', sqlite: 'text' },
  fromDb: (text) => new URL(text),
  toDb: (value) => value.href,
});

interface Offer extends Entity {
  id: number;
  page: URL;
  price: Money;
}
const Offer = entity<Offer>('Offer');

const Offers = table('offer', Offer, (t) => ({
  id: t.int().primaryKey().generated(),
  page: t.custom(url).unique(),
  price: t.custom('price_in_cents', money),
}));

const NewOffer = validatorForCreate(Offers, ['page', 'price']);

export async function run(db: Database): Promise<string> {
  await db.createTables(Offers);
  const offers = db.sequenceOf(Offers);

  const requestBodies = [
    { page: 'https://example.com/lamp', price: '24.00' },
    { page: 'https://example.com/mug', price: '9.50' },
    { page: 'https://example.com/desk', price: '180.00' },
  ];
  await offers.addAll(requestBodies.map((body) => Offer(NewOffer.parse(body))));

  // A URL can be changed in place, and the unit writes that change like any other.
  await db.unitOfWork(async () => {
    const cheapest = await offers.sortedBy((o) => o.price).first();
    cheapest.page.searchParams.set('sale', 'on');
  });

  const affordable = await offers
    .filter((o) => o.price.lt(Money.parse('100.00')))
    .sortedBy((o) => o.price)
    .toList();
  return JSON.stringify(affordable);
}
