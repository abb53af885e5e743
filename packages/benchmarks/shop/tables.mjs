// The shop's tables. The database, the checks and most libraries' schemas are derived from this one description.
export const snakeCase = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** A kind that ends in `?` is nullable. `references` gives the table that a foreign key refers to. */
function table(name, kinds, references = {}) {
  const columns = Object.entries(kinds).map(([key, kind]) => ({
    key,
    name: snakeCase(key),
    kind: kind.replace('?', ''),
    isNullable: kind.endsWith('?'),
    references: references[key],
  }));
  return { name, columns };
}

export const TIERS = ['basic', 'silver', 'gold'];
export const PRODUCT_STATUSES = ['draft', 'listed', 'retired'];
export const ORDER_STATUSES = ['placed', 'paid', 'shipped'];

export const CUSTOMERS = table('customers', {
  id: 'uuid',
  email: 'text',
  firstName: 'text',
  lastName: 'text',
  phone: 'text?',
  street: 'text',
  city: 'text',
  postcode: 'text',
  tier: 'text',
  isActive: 'boolean',
  points: 'int',
  credit: 'decimal',
  preferences: 'json',
  createdAt: 'timestamp',
  updatedAt: 'timestamp',
  lastSeenAt: 'timestamp?',
});

const PRODUCT_KINDS = {
  id: 'uuid',
  sku: 'text',
  name: 'text',
  brand: 'text',
  description: 'text',
  status: 'text',
  price: 'decimal',
  cost: 'decimal',
  taxRate: 'decimal',
  weight: 'double',
  stock: 'int',
  sold: 'int',
  isActive: 'boolean',
  isFeatured: 'boolean',
  attributes: 'json',
  supplierId: 'uuid',
  note: 'text?',
  createdAt: 'timestamp',
  updatedAt: 'timestamp',
  publishedAt: 'timestamp?',
};
export const PRODUCTS = table('products', PRODUCT_KINDS);
/** Empty before each bulk insert. */
export const NEW_PRODUCTS = table('new_products', PRODUCT_KINDS);

export const STORES = table('stores', { id: 'uuid', name: 'text', city: 'text', openedAt: 'timestamp' });

export const ORDERS = table(
  'orders',
  {
    id: 'uuid',
    number: 'int',
    customerId: 'uuid',
    storeId: 'uuid',
    status: 'text',
    total: 'decimal',
    address: 'json',
    placedAt: 'timestamp',
  },
  { customerId: CUSTOMERS, storeId: STORES },
);

export const LINES = table(
  'order_lines',
  { id: 'uuid', orderId: 'uuid', position: 'int', productId: 'uuid', quantity: 'int', price: 'decimal' },
  { orderId: ORDERS, productId: PRODUCTS },
);

export const EVENTS = table('events', {
  id: 'uuid',
  serial: 'bigint',
  kind: 'text',
  visitorId: 'uuid',
  amount: 'decimal',
  payload: 'json',
  occurredAt: 'timestamp',
});

export const TABLES = {
  customers: CUSTOMERS,
  products: PRODUCTS,
  newProducts: NEW_PRODUCTS,
  stores: STORES,
  orders: ORDERS,
  lines: LINES,
  events: EVENTS,
};

export const INDEXES = [
  'create unique index orders_number on orders (number)',
  'create index order_lines_order_id on order_lines (order_id, position)',
  'create unique index events_serial on events (serial)',
];

export const POSTGRES_TYPES = {
  uuid: 'uuid',
  text: 'text',
  int: 'integer',
  bigint: 'bigint',
  double: 'double precision',
  decimal: 'numeric(12, 2)',
  boolean: 'boolean',
  json: 'jsonb',
  timestamp: 'timestamptz',
};
export const SQLITE_TYPES = {
  ...POSTGRES_TYPES,
  uuid: 'char(36)',
  // With a precision, Prisma would guess the type from the first row, and might cut the cents off the others.
  decimal: 'decimal',
  json: 'text',
  timestamp: 'timestamp',
};

export const PAGE_SIZE = 50;
export const LINES_PER_ORDER = 5;
/** How many rows a stream fetches at a time. */
export const CHUNK_SIZE = 1000;

/** An object with an entry for each column, by its key. */
export const mapColumns = ({ columns }, describe) =>
  Object.fromEntries(columns.map((column) => [column.key, describe(column)]));
