export const MAIN_DRIVERS = ['pg', 'better-sqlite3'];
const ALL_DRIVERS = [...MAIN_DRIVERS, 'mysql2', 'sqlite3'];

const peer = (label, file, options) => ({
  label,
  drivers: MAIN_DRIVERS,
  module: () => `../peers/${file}`,
  isPeer: true,
  options,
});

/**
 * Each module exports `connect({ driver, url }, options)`, which gives an object with these methods:
 *
 * - `find(id)` and `load()`: one employee or all, each with its `department`.
 * - `update(id, salary)`: loads that employee as `find` does, and stores the salary.
 * - `insert(rows, startClock)`: stores the rows atomically, and gives objects that have the generated keys.
 * - `flush(changes, startClock)`: stores the salaries of employees 1 to n atomically.
 * - `include()`: all departments, each with its `employees`.
 */
export const LIBRARIES = {
  raw: {
    label: 'Raw driver',
    drivers: ALL_DRIVERS,
    module: (driver) => `../libraries/raw-${driver}.mjs`,
    // In some processes V8 decides to allocate the rows in old space, which slows the baseline and flatters the others.
    nodeOptions: ['--no-allocation-site-pretenuring'],
  },
  sluice: { label: 'Sluice', drivers: ALL_DRIVERS, module: () => '../libraries/sluice.mjs' },
  'sluice-prepared': {
    label: 'Sluice, prepared',
    drivers: MAIN_DRIVERS,
    module: () => '../libraries/sluice.mjs',
    options: { prepared: true },
    workloads: ['find', 'update'],
  },
  knex: { label: 'knex', drivers: MAIN_DRIVERS, module: () => '../libraries/knex.mjs' },
  kysely: peer('Kysely', 'kysely.mjs'),
  drizzle: peer('Drizzle', 'drizzle.mjs'),
  'drizzle-prepared': peer('Drizzle, prepared', 'drizzle.mjs', { prepared: true }),
  'mikro-orm': peer('MikroORM', 'mikro-orm.mjs'),
  typeorm: peer('TypeORM', 'typeorm.mjs'),
  objection: peer('Objection', 'objection.mjs'),
};

export async function connectLibrary(name, target) {
  const { module, options = {} } = LIBRARIES[name];
  return (await import(module(target.driver))).connect(target, options);
}
