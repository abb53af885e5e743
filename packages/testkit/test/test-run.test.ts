import { hasNodeSqlite } from '../src/run/run-plan';
import { startTestRun } from '../src/run/test-run';

jest.mock('../src/servers/find-programs', () => {
  delete process.env.SLUICE_TEST_MYSQLD;
  return { findPrograms: () => undefined };
});

async function runWith(env) {
  const run = await startTestRun(env);
  await run.stop();
  return { drivers: Object.keys(run.plan).filter((name) => run.plan[name]), ...run };
}

describe('a test run on a machine without database servers', () => {
  test('keeps SQLite, and says how to get the rest', async () => {
    const { drivers, skipped } = await runWith({});
    expect(drivers).toEqual(['better-sqlite3', 'sqlite3', ...(hasNodeSqlite ? ['node:sqlite'] : [])]);
    expect(skipped[0]).toMatch(/^pg: .*apt-get install postgresql.*SLUICE_TEST_POSTGRES_URL/);
    expect(skipped[1]).toMatch(/^mysql2: .*apt-get install mariadb-server.*SLUICE_TEST_MYSQL_URL/);
    expect(skipped[2]).toMatch(/^pglite: .*npm run test:pglite/);
  });

  test('fails when every database is required', async () => {
    await expect(runWith({ SLUICE_TEST_REQUIRE_ALL: '1' })).rejects.toThrow(/PostgreSQL is not installed/);
  });

  test('uses a server that the environment names, for the chosen drivers only', async () => {
    const url = 'postgres://127.0.0.1/named';
    const { plan, skipped } = await runWith({ SLUICE_TEST_DRIVERS: 'pg', SLUICE_TEST_POSTGRES_URL: url });
    expect(plan).toEqual({ pg: url });
    expect(skipped[0]).toBe('better-sqlite3, sqlite3, node:sqlite, pglite, mysql2: left out by SLUICE_TEST_DRIVERS.');
  });

  test('refuses a misspelt driver', async () => {
    await expect(runWith({ SLUICE_TEST_DRIVERS: 'pg,mysql' })).rejects.toThrow(/names 'mysql'/);
  });
});
