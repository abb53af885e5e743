const BOTH = ['pg', 'better-sqlite3'];

const peer = (label, drivers, module) => ({
  label,
  drivers,
  module: (driver) => `../peers/${module(driver)}.mjs`,
  isPeer: true,
});

/**
 * Each module exports `connect({ driver, url }, options)`, which gives an object with these methods. One that is
 * missing leaves its cells empty.
 *
 * - `find(id)`: a customer.
 * - `page(from)`: 50 orders from this number on, each with its `customer` and `store`.
 * - `order(id)`: one such order, with its `lines` by position, each with its `product`.
 * - `checkout(cart)`: reads the customer and two products, and then stores the order, its lines and the stock atomically.
 * - `load()`: all products.
 * - `insert(rows)` and `addAll(rows)`: store new products atomically, the latter as tracked entities.
 * - `flush(stocks, startClock)`: stores the stock of some products atomically.
 * - `stream(visit)`: visits every event, holding a chunk at a time.
 * - `lookUp(keys, visit)`: finds and visits one product after another, in one unit of work if the library has them.
 */
export const LIBRARIES = {
  raw: {
    label: 'Raw driver',
    drivers: BOTH,
    module: (driver) => `../libraries/raw-${driver}.mjs`,
    // In some processes V8 decides to allocate the rows in old space, which slows the baseline and flatters the others.
    nodeOptions: ['--no-allocation-site-pretenuring'],
  },
  sluice: { label: 'Sluice', drivers: BOTH, module: () => '../libraries/sluice.mjs' },
  'sluice-plain': {
    label: 'Sluice `plain()`',
    drivers: BOTH,
    module: () => '../libraries/sluice.mjs',
    options: { isPlain: true },
  },
  drizzle: peer('Drizzle', BOTH, (driver) => `drizzle-${driver}`),
  kysely: peer('Kysely', BOTH, () => 'kysely'),
  orchid: peer('Orchid', ['pg'], () => 'orchid'),
  prisma: peer('Prisma', BOTH, () => 'prisma'),
  'mikro-orm': peer('MikroORM', BOTH, () => 'mikro-orm'),
  'postgres-js': { ...peer('postgres.js', ['pg'], () => 'postgres-js'), isDriver: true },
};

export async function connectLibrary(name, target) {
  const { module, options = {} } = LIBRARIES[name];
  return (await import(module(target.driver))).connect(target, options);
}
