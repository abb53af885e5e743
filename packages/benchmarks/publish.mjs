// Rewrites the figures of README.md and docs/performance.md, and the chart, from the results of a full run.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { format, resolveConfig } from 'prettier';
import { readJson, root } from '../../scripts/repository.mjs';
import { DEFAULT_OUTPUT } from './harness/options.mjs';
import { chart } from './report/chart.mjs';
import { EXTRA_TABLES } from './report/extras.mjs';
import { failuresOf } from './report/results.mjs';
import { environment, readmeTable, relaySentence, sortingSentence } from './report/summary.mjs';
import { cpuTable, relayTable, startUpTable, wallTable } from './report/tables.mjs';

/** The text of a page, with each section between its markers. */
async function withSections(page, sections) {
  const file = path.join(root, page);
  let text = readFileSync(file, 'utf8');
  for (const [name, content] of Object.entries(sections)) {
    const between = new RegExp(`(?<=<!-- figures: ${name} -->)[^]*?(?=<!-- end -->)`);
    if (!between.test(text)) throw new Error(`${page} has no place for the figures of ${name}.`);
    text = text.replace(between, () => `\n\n${content}\n\n`);
  }
  return format(text, { ...(await resolveConfig(file)), filepath: file });
}

function performanceSections(run) {
  const sections = {
    chart: "![Each library's geometric mean, as a multiple of the raw driver](performance.svg)",
    environment: environment(run),
    relay: `${relaySentence(run)}\n\n${relayTable(run.databases.pg.relay)}`,
    'start-up': startUpTable(run.databases),
    sorting: sortingSentence(run),
  };
  for (const [driver, { direct }] of Object.entries(run.databases))
    sections[driver] = `Wall time:\n\n${wallTable(direct)}\n\nClient CPU:\n\n${cpuTable(direct)}`;
  for (const [name, results] of Object.entries(run.extras))
    sections[name] = results.error ? 'This measurement failed.' : EXTRA_TABLES[name](results);
  return sections;
}

const file = process.argv[2] ?? DEFAULT_OUTPUT;
const run = existsSync(file) ? readJson(file) : {};
if (!run.isComplete) {
  console.error(`${file} does not hold a full run. Run npm run bench with no options, with PostgreSQL installed.`);
  process.exit(1);
}

const pages = {
  'README.md': await withSections('README.md', { summary: readmeTable(run) }),
  'docs/performance.md': await withSections('docs/performance.md', performanceSections(run)),
  'docs/performance.svg': chart(run.databases),
};
for (const [page, text] of Object.entries(pages)) writeFileSync(path.join(root, page), text);
console.log(`Wrote ${Object.keys(pages).join(', ')}.`);
const failures = failuresOf(run);
if (failures.length > 0) console.error(`These failed, and the page says so:\n${failures.join('\n')}`);
