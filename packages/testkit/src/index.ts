export { loadChinook } from './chinook';
export type { TestDatabase } from './databases/test-database';
export { describeEachDriver, type DialectName, type TestDriver } from './drivers';
export { hasPublicData, publicDataFolder } from './public-data';
export type { DriverName } from './run/run-plan';
export { hasMariaDb, startMariaDb } from './servers/mariadb';
export { hasPostgres, startPostgres } from './servers/postgres';
export type { TestServer } from './servers/server';
export { typeCheck } from './type-check';
