import { hasPublicData, publicDataFolder } from '../public-data';
import { ScratchFolder } from '../scratch-folder';
import { galeraMissing, hasGalera } from '../servers/galera';
import { hasMysqlOrMariaDb, mysqlOrMariaDbMissing, startMysqlOrMariaDb } from '../servers/mysql';
import { hasPgBouncer, pgBouncerMissing, startPgBouncer } from '../servers/pgbouncer';
import { hasPostgres, postgresMissing, startPostgres } from '../servers/postgres';
import type { TestServer } from '../servers/server';
import { writePgliteTemplate } from './pglite-template';
import { driverNames, hasNodeSqlite, type DriverName, type RunPlan } from './run-plan';

export interface TestRun {
  readonly plan: RunPlan;
  /** What this run leaves out, each with the way to get it. */
  readonly skipped: readonly string[];
  stop(): Promise<void>;
}

interface ServerSource {
  readonly driver: DriverName;
  readonly urlVariable: string;
  readonly installed: boolean;
  readonly missing: string;
  start(): Promise<TestServer>;
}

const serverSources: readonly ServerSource[] = [
  {
    driver: 'pg',
    urlVariable: 'SLUICE_TEST_POSTGRES_URL',
    installed: hasPostgres,
    missing: postgresMissing,
    start: startPostgres,
  },
  {
    driver: 'mysql2',
    urlVariable: 'SLUICE_TEST_MYSQL_URL',
    installed: hasMysqlOrMariaDb,
    missing: mysqlOrMariaDbMissing,
    start: startMysqlOrMariaDb,
  },
];

/** Starts what the SLUICE_TEST_* variables of `env` call for. */
export async function startTestRun(env: NodeJS.ProcessEnv): Promise<TestRun> {
  const drivers = selectedDrivers(env.SLUICE_TEST_DRIVERS);
  const sources = serverSources.filter(({ driver }) => drivers.includes(driver));
  const absent = sources.filter(({ urlVariable, installed }) => !env[urlVariable] && !installed);

  const skipped = absent.map((s) => `${s.driver}: ${s.missing}, or set ${s.urlVariable} to a server's URL.`);
  if (skipped.length > 0 && env.SLUICE_TEST_REQUIRE_ALL === '1') {
    throw new Error(`SLUICE_TEST_REQUIRE_ALL=1 allows no skipped database.\n${skipped.join('\n')}`);
  }
  const unselected = driverNames.filter((name) => !drivers.includes(name));
  if (!env.SLUICE_TEST_DRIVERS) skipped.push('pglite: it has a run of its own, npm run test:pglite.');
  else if (unselected.length > 0) skipped.push(`${unselected.join(', ')}: left out by SLUICE_TEST_DRIVERS.`);
  if (drivers.includes('node:sqlite') && !hasNodeSqlite) skipped.push('node:sqlite: it needs Node 22.13 or newer.');
  if (drivers.includes('pg') && !hasPgBouncer) skipped.push(`${pgBouncerMissing}.`);
  if (env.SLUICE_SOAK === '1' && !hasGalera) skipped.push(`${galeraMissing}.`);
  if (!hasPublicData) {
    skipped.push(`Chinook: put the scripts of github.com/lerocha/chinook-database in ${publicDataFolder}/chinook.`);
  }

  const folder = new ScratchFolder('files');
  const servers: TestServer[] = [];
  const stop = async (): Promise<void> => {
    await Promise.all([folder.remove(), ...servers.map((server) => server.stop())]);
  };

  async function locate(driver: DriverName): Promise<string | undefined> {
    if (driver === 'pglite') return writePgliteTemplate(folder.path);
    if (driver === 'node:sqlite' && !hasNodeSqlite) return undefined;
    const source = sources.find((candidate) => candidate.driver === driver);
    if (!source) return folder.path;
    if (env[source.urlVariable]) return env[source.urlVariable];
    if (!source.installed) return undefined;
    const server = await source.start();
    servers.push(server);
    return server.url;
  }

  async function reach(driver: DriverName): Promise<string | undefined> {
    const location = await locate(driver);
    if (driver !== 'pg' || location === undefined || env.SLUICE_TEST_PGBOUNCER !== '1') return location;
    const bouncer = await startPgBouncer(location);
    servers.push(bouncer);
    const url = new URL(bouncer.url);
    url.searchParams.set('preparedStatements', 'false');
    return url.href;
  }

  const plan: RunPlan = {};
  const outcomes = await Promise.allSettled(drivers.map(async (driver) => (plan[driver] = await reach(driver))));
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failure) {
    await stop();
    throw failure.reason;
  }
  return { plan, skipped, stop };
}

function selectedDrivers(list = ''): readonly DriverName[] {
  const names = list.split(/[\s,]+/).filter(Boolean);
  const unknown = names.find((name) => !driverNames.some((known) => known === name));
  if (unknown) throw new Error(`SLUICE_TEST_DRIVERS names '${unknown}'. The drivers are ${driverNames.join(', ')}.`);
  if (names.length > 0) return driverNames.filter((name) => names.includes(name));
  // PGlite is as slow as all the others together.
  return driverNames.filter((name) => name !== 'pglite');
}
