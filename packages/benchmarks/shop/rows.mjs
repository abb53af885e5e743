// The shop's data. Each row follows from its number, so every process can tell what a result must be.
// The keys of JSON values are in the order in which PostgreSQL keeps them: by length, then by name.
import { times } from './lists.mjs';
import { LINES_PER_ORDER, ORDER_STATUSES, PRODUCT_STATUSES, TIERS } from './tables.mjs';

export const COUNTS = { customers: 2000, products: 10_000, stores: 10, orders: 2000 };

const CITIES = ['Lisbon', 'Porto', 'Zürich', 'Kraków', 'Leeds', 'Lyon', 'Malmö'];
const COLOURS = ['red', 'green', 'blue', 'black', 'white'];
const EVENT_KINDS = ['viewed', 'searched', 'added', 'removed', 'paid'];

/** Maps 32-bit integers to each other, one to one and in no order. */
function scramble(number) {
  const mixed = Math.imul(number ^ (number >>> 16), 0x45d9f3b);
  const again = Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
  return (again ^ (again >>> 16)) >>> 0;
}

const KEY_SERIES = ['customer', 'product', 'store', 'order', 'line', 'event', 'supplier', 'visitor'];

/** Looks like a random uuid, and so lands all over an index. */
export function keyOf(series, n) {
  const seed = 4 * (n * KEY_SERIES.length + KEY_SERIES.indexOf(series));
  const hex = times(4, (i) => (2 ** 32 + scramble(seed + i + 1)).toString(16).slice(1)).join('');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20)}`;
}

const pick = (choices, n) => choices[n % choices.length];
const money = (n) => ((100 + (scramble(n) % 99_900)) / 100).toFixed(2);
export const moment = (n) => new Date(Date.UTC(2024, 0, 1) + scramble(n) * 13);

export const customerNumbered = (n) => ({
  id: keyOf('customer', n),
  email: `customer${n}@example.com`,
  firstName: pick(['Ann', 'Björn', 'Chloé', 'Dev'], n),
  lastName: `O'Neill ${n}`,
  phone: n % 3 === 0 ? null : `+351 21 ${1_000_000 + n}`,
  street: `${n} High Street`,
  city: pick(CITIES, n),
  postcode: `${1000 + n}-001`,
  tier: pick(TIERS, n),
  isActive: n % 10 !== 0,
  points: scramble(n) % 5000,
  credit: money(n),
  preferences: { news: n % 2 === 0, topics: ['offers', pick(COLOURS, n)], language: 'en' },
  createdAt: moment(n),
  updatedAt: moment(n + 1),
  lastSeenAt: n % 5 === 0 ? null : moment(n + 2),
});

export const productNumbered = (n) => ({
  id: keyOf('product', n),
  sku: `SKU-${100_000 + n}`,
  name: `Product number ${n}`,
  brand: `Brand ${scramble(n) % 50}`,
  description: `A well-made thing that does what it says on the box, in the "${pick(COLOURS, n)}" finish. Model ${n}.`,
  status: pick(PRODUCT_STATUSES, n),
  price: money(n),
  cost: money(n + 1),
  taxRate: pick(['6.00', '13.50', '23.00'], n),
  weight: (scramble(n) % 4000) / 8,
  stock: 1_000_000 + n,
  sold: scramble(n + 1) % 1000,
  isActive: n % 10 !== 0,
  isFeatured: n % 7 === 0,
  attributes: { size: n % 5, tags: ['new', pick(CITIES, n)], colour: pick(COLOURS, n) },
  supplierId: keyOf('supplier', n % 200),
  note: n % 4 === 0 ? 'Fragile' : null,
  createdAt: moment(n),
  updatedAt: moment(n + 1),
  publishedAt: n % 4 === 1 ? null : moment(n + 2),
});

export const storeNumbered = (n) => ({
  id: keyOf('store', n),
  name: `Store ${n}`,
  city: pick(CITIES, n),
  openedAt: moment(n),
});

export const orderNumbered = (n) => ({
  id: keyOf('order', n),
  number: n,
  customerId: keyOf('customer', scramble(n) % COUNTS.customers),
  storeId: keyOf('store', n % COUNTS.stores),
  status: pick(ORDER_STATUSES, n),
  total: money(n),
  address: { city: pick(CITIES, n), street: `${n} High Street`, postcode: `${1000 + n}-001` },
  placedAt: moment(n),
});

export const lineNumbered = (n) => ({
  id: keyOf('line', n),
  orderId: keyOf('order', Math.floor(n / LINES_PER_ORDER)),
  position: n % LINES_PER_ORDER,
  productId: keyOf('product', scramble(n) % COUNTS.products),
  quantity: 1 + (n % 3),
  price: money(n),
});

export const eventNumbered = (n) => ({
  id: keyOf('event', n),
  serial: BigInt(n + 1),
  kind: pick(EVENT_KINDS, n),
  visitorId: keyOf('visitor', n % 5000),
  amount: money(n),
  payload: { page: n % 40, source: pick(['web', 'app'], n) },
  occurredAt: moment(n),
});
