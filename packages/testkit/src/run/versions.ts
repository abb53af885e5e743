import { createRequire } from 'node:module';
import { mysqlVersion } from '../databases/mysql';
import { postgresVersions } from '../databases/postgres';
import type { RunPlan, Versions } from './run-plan';

/** The versions of what a run uses, as each program reports its own. */
export async function versionsOf(plan: RunPlan): Promise<Versions> {
  const betterSqlite3 = createRequire(__filename)('better-sqlite3/package.json') as { version: string };
  return {
    node: process.versions.node,
    'better-sqlite3': betterSqlite3.version,
    ...(plan.pg && (await postgresVersions(plan.pg))),
    ...(plan.mysql2 && (await mysqlVersion(plan.mysql2))),
  };
}

/** Throws unless each entry of a list such as `node=24 mysql=8.4` is how the version of that name begins. */
export function requireVersions(list: string, versions: Versions): void {
  for (const entry of list.trim().split(/\s+/)) {
    const [name = '', wanted] = entry.split('=');
    const found = versions[name];
    const numbers = found?.match(/^[\d.]+/)?.[0];
    if (numbers === undefined || !`${numbers}.`.startsWith(`${wanted}.`)) {
      throw new Error(`SLUICE_TEST_VERSIONS asks for ${entry}, but this run has ${found ?? 'none'}.`);
    }
  }
}
