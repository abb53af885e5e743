import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { compileErrors, extractPrograms, outputErrors, pagesIn } from '../manual.mjs';
import { root, withScratchFolder } from '../repository.mjs';
import { filesIn, generateAgain, outputOf } from './examples.mjs';

/** A mistake that a release refused may be accepted later. */
const UNUSED_EXPECTATION = "Unused '@ts-expect-error' directive.";

/** Resolves to the faults that `check` finds, or to the error that it throws. */
async function faultsOf(file, check) {
  try {
    return await check();
  } catch (error) {
    return [`${path.relative(root, file)} fails: ${error.message}`];
  }
}

/** Copies the examples into `folder`. One that has a generated file is copied twice, to run with that and a new one. */
function copyExamples(examples, folder) {
  return readdirSync(examples).flatMap((name) => {
    const source = path.join(examples, name);
    const variants = existsSync(path.join(source, 'sluice.config.ts')) ? [false, true] : [false];
    return variants.map((isRegenerated) => {
      const copy = path.join(folder, isRegenerated ? `${name}-regenerated` : name);
      cpSync(source, copy, { recursive: true });
      return { source, copy, isRegenerated };
    });
  });
}

async function exampleErrors({ source, copy, isRegenerated }) {
  if (isRegenerated) await generateAgain(copy);
  const recorded = readFileSync(path.join(source, 'output.txt'), 'utf8');
  const printed = await outputOf(copy);
  return printed === recorded ? [] : [`${path.relative(root, source)} printed\n${recorded}but now prints\n${printed}`];
}

/** Compiles and runs the programs of a frozen release against the built packages. Returns a text for each failure. */
export function programBreaks(release) {
  return withScratchFolder('release', async (folder) => {
    const { pages, modules } = await extractPrograms(pagesIn(path.join(release, 'manual')), folder);
    const examples = copyExamples(path.join(release, 'examples'), folder);
    const failures = [];
    for (const page of pages.filter(({ output }) => output !== ''))
      failures.push(...(await faultsOf(page.page, () => outputErrors(page))));
    for (const example of examples) failures.push(...(await faultsOf(example.source, () => exampleErrors(example))));

    const exampleModules = examples.flatMap(({ source, copy }) =>
      filesIn(copy, '.ts').map((file) => ({ page: path.join(source, path.relative(copy, file)), file })),
    );
    const typeTests = filesIn(path.join(release, 'type-tests'), '.ts').map((file) => ({ page: file, file }));
    const globals = path.join(release, 'type-tests/scripts/docs-globals.d.ts');
    // Without `paths`, the name of the package leads to the built declarations, as it does for a user.
    const errors = compileErrors([...modules, ...exampleModules, ...typeTests], globals, { paths: undefined });
    return [...new Set([...errors.filter((error) => !error.endsWith(UNUSED_EXPECTATION)), ...failures])];
  });
}
