// Bundles an application with the commands of the manual, and runs each bundle in a folder without node_modules.
import assert from 'node:assert';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { startMysqlOrMariaDb } from '../packages/testkit/dist/servers/mysql.js';
import { startPostgres } from '../packages/testkit/dist/servers/postgres.js';
import { installAsLocked, runToEnd, withApplication, withServer } from './installed-application.mjs';
import { root } from './repository.mjs';
import { runCommand } from './run-command.mjs';

const PAGE = 'docs/bundles-and-runtimes.md';

/** The Node that runs the bundle on node:sqlite, if this one lacks it. */
const [nodeWithSqlite = isBuiltin('node:sqlite') ? process.execPath : undefined] = process.argv.slice(2);

function commandUnder(heading) {
  const sections = readFileSync(path.join(root, PAGE), 'utf8').split(/^#+ /m);
  const command = sections.find((section) => section.startsWith(`${heading}\n`))?.match(/^```sh\n([^`]+)\n```/m)?.[1];
  if (!command) throw new Error(`${PAGE} has no command under "${heading}".`);
  return command;
}

async function checkBundle(application, url, { heading, flags = '', entry = 'main.ts', node = process.execPath }) {
  const command = `${commandUnder(heading).replace('main.ts', entry)} ${flags}`;
  // The checkout lends its esbuild, so that the application has no package but Sluice and its driver.
  const script = command.replace(/^npx esbuild/, '"$0"');
  await runCommand(application, 'sh', '-c', script, path.join(root, 'node_modules/.bin/esbuild'));

  const deployed = path.join(application, '../deployed');
  rmSync(deployed, { recursive: true, force: true });
  const [, bundle] = command.match(/--outfile=(\S+)/);
  for (const name of [bundle, 'migrations'])
    cpSync(path.join(application, name), path.join(deployed, name), { recursive: true });
  await runToEnd(deployed, node, bundle, url);
  console.log(`${heading}: ${entry} runs without node_modules${flags && `, with ${flags}`}.`);
}

async function checkPostgres(application, url) {
  await installAsLocked(application, 'pg');
  await checkBundle(application, url, { heading: 'PostgreSQL' });
  await checkBundle(application, url, { heading: 'PostgreSQL', flags: '--minify' });
  await checkBundle(application, url, { heading: 'ES module output' });
  await assert.rejects(
    checkBundle(application, 'sqlite::memory:', { heading: 'PostgreSQL', node: nodeWithSqlite }),
    /UsageError: This bundle lacks knex's client for its database/,
  );

  await installAsLocked(application, 'express');
  await checkBundle(application, url, { heading: 'PostgreSQL', entry: 'server.ts' });
  await checkBundle(application, url, { heading: 'ES module output', entry: 'server.ts', flags: '--minify' });
}

await withApplication(async (application) => {
  if (nodeWithSqlite) await checkBundle(application, 'sqlite::memory:', { heading: 'SQLite', node: nodeWithSqlite });
  else console.log('Skipped the bundle on node:sqlite. Name a Node that has it as the argument.');

  await installAsLocked(application, 'mysql2');
  await withServer(startMysqlOrMariaDb, (url) => checkBundle(application, url, { heading: 'MySQL and MariaDB' }));
  await runCommand(application, 'npm', 'uninstall', '--no-audit', '--no-fund', 'mysql2');

  await withServer(startPostgres, (url) => checkPostgres(application, url));
});
