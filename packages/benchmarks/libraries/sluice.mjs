import { Database, entity, table } from 'sluice-orm';
import { addressOf, totalOf } from '../shop/checkout.mjs';
import { CHUNK_SIZE, ORDER_STATUSES, PAGE_SIZE, PRODUCT_STATUSES, TIERS } from '../shop/tables.mjs';
import { oneByOne } from './common.mjs';

const NewProduct = entity('NewProduct');
const Order = entity('Order');
const Line = entity('Line');

const money = (t) => t.decimal({ precision: 12, scale: 2 });

const Customers = table('customers', entity('Customer'), (t) => ({
  id: t.uuid().primaryKey(),
  email: t.text(),
  firstName: t.text(),
  lastName: t.text(),
  phone: t.text().nullable(),
  street: t.text(),
  city: t.text(),
  postcode: t.text(),
  tier: t.enum(TIERS),
  isActive: t.boolean(),
  points: t.int(),
  credit: money(t),
  preferences: t.json(),
  createdAt: t.timestamp(),
  updatedAt: t.timestamp(),
  lastSeenAt: t.timestamp().nullable(),
}));

const productColumns = (t) => ({
  id: t.uuid().primaryKey(),
  sku: t.text(),
  name: t.text(),
  brand: t.text(),
  description: t.text(),
  status: t.enum(PRODUCT_STATUSES),
  price: money(t),
  cost: money(t),
  taxRate: money(t),
  weight: t.double(),
  stock: t.int(),
  sold: t.int(),
  isActive: t.boolean(),
  isFeatured: t.boolean(),
  attributes: t.json(),
  supplierId: t.uuid(),
  note: t.text().nullable(),
  createdAt: t.timestamp(),
  updatedAt: t.timestamp(),
  publishedAt: t.timestamp().nullable(),
});
const Products = table('products', entity('Product'), productColumns);
const NewProducts = table('new_products', NewProduct, productColumns);

const Stores = table('stores', entity('Store'), (t) => ({
  id: t.uuid().primaryKey(),
  name: t.text(),
  city: t.text(),
  openedAt: t.timestamp(),
}));

const Orders = table('orders', Order, (t) => ({
  id: t.uuid().primaryKey(),
  number: t.int().unique(),
  customerId: t.uuid().references(
    () => Customers,
    (order) => order.customer,
  ),
  storeId: t.uuid().references(
    () => Stores,
    (order) => order.store,
  ),
  status: t.enum(ORDER_STATUSES),
  total: money(t),
  address: t.json(),
  placedAt: t.timestamp(),
  lines: t.hasMany(() => Lines.orderId),
}));

const Lines = table('order_lines', Line, (t) => ({
  id: t.uuid().primaryKey(),
  orderId: t.uuid().references(
    () => Orders,
    (line) => line.order,
  ),
  position: t.int(),
  productId: t.uuid().references(
    () => Products,
    (line) => line.product,
  ),
  quantity: t.int(),
  price: money(t),
}));

const Events = table('events', entity('Event'), (t) => ({
  id: t.uuid().primaryKey(),
  serial: t.long().unique(),
  kind: t.text(),
  visitorId: t.uuid(),
  amount: money(t),
  payload: t.json(),
  occurredAt: t.timestamp(),
}));

export async function open({ driver, url }, options = { pool: { min: 1 } }) {
  const db = await Database.connect(driver === 'pg' ? url : `sqlite:${url}`, options);
  return {
    db,
    customers: db.sequenceOf(Customers),
    products: db.sequenceOf(Products),
    newProducts: db.sequenceOf(NewProducts),
    stores: db.sequenceOf(Stores),
    orders: db.sequenceOf(Orders),
    events: db.sequenceOf(Events),
  };
}

const pageFrom = (orders, from) =>
  orders
    .filter((order) => order.number.gte(from))
    .sortedBy((order) => order.number)
    .take(PAGE_SIZE);

const withLines = (orders) => orders.include('lines', (lines) => lines.sortedBy((line) => line.position));

const streamOf = (events) => async (visit) => {
  for await (const event of events.stream({ chunkSize: CHUNK_SIZE })) visit(event);
};

function withEntities({ db, customers, products, newProducts, stores, orders, events }) {
  const ordersWithLines = withLines(orders);
  const lookUp = oneByOne((id) => products.findById(id));
  return {
    find: (id) => customers.findById(id),
    page: (from) => pageFrom(orders, from).toList(),
    order: (id) => ordersWithLines.findById(id),
    checkout: ({ id, number, customerId, storeId, placedAt, productIds, items }) =>
      db.unitOfWork(async (uow) => {
        const customer = await customers.findById(customerId);
        const bought = await products.filter((product) => product.id.inList(productIds)).toList();
        const lines = items.map(({ id, productId, quantity }, position) => {
          const product = bought.find((candidate) => candidate.id === productId);
          product.stock -= quantity;
          return Line({ id, position, product, quantity, price: product.price });
        });
        const store = stores.reference(storeId);
        const [total, address] = [totalOf(lines), addressOf(customer)];
        uow.add(Orders, Order({ id, number, customer, store, status: 'placed', total, address, placedAt, lines }));
      }),
    load: () => db.unitOfWork(() => products.toList()),
    insert: (rows) => db.batchInsert(NewProducts, rows),
    addAll: (rows) => newProducts.addAll(rows.map((row) => NewProduct(row))),
    flush: (stocks, startClock) =>
      db.unitOfWork(async () => {
        const keys = stocks.map(({ id }) => id);
        const byKey = await products.filter((product) => product.id.inList(keys)).associateBy(({ id }) => id);
        startClock();
        for (const { id, stock } of stocks) byKey.get(id).stock = stock;
      }),
    stream: streamOf(events),
    lookUp: (keys, visit) => db.unitOfWork(() => lookUp(keys, visit)),
  };
}

function withPlainObjects({ customers, products, orders, events }) {
  const [plainCustomers, plainProducts] = [customers.plain(), products.plain()];
  const ordersWithLines = withLines(orders).plain();
  return {
    find: (id) => plainCustomers.findById(id),
    page: (from) => pageFrom(orders, from).plain().toList(),
    order: (id) => ordersWithLines.findById(id),
    load: () => plainProducts.toList(),
    stream: streamOf(events.plain()),
    lookUp: oneByOne((id) => plainProducts.findById(id)),
  };
}

export async function connect(target, { isPlain }) {
  const sequences = await open(target);
  return isPlain ? withPlainObjects(sequences) : withEntities(sequences);
}
