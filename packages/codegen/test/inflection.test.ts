import { UsageError } from 'sluice-orm';
import { generate, inflect, inflectFor } from 'sluice-orm/codegen';
import { createProject } from './fixtures/projects';

/** Each word, with the plural and the singular that release 0.1 gave for it. */
const RELEASED = Object.entries<[string, string]>(require('./fixtures/release-0.1-inflections.json'));

/** The words of `RELEASED` for which release 0.1 was wrong, with the right answer. */
const CORRECTED_PLURALS = new Map(
  Object.entries({
    wolf: 'wolves',
    GreyWolf: 'GreyWolves',
    knife: 'knives',
    thief: 'thieves',
    salesman: 'salesmen',
    grandchild: 'grandchildren',
    tooth: 'teeth',
    criterion: 'criteria',
    basis: 'bases',
    diagnosis: 'diagnoses',
    potato: 'potatoes',
  }),
);
const CORRECTED_SINGULARS = new Map(
  Object.entries({
    wolves: 'wolf',
    GreyWolves: 'GreyWolf',
    grey_wolves: 'grey_wolf',
    knives: 'knife',
    salesmen: 'salesman',
    grandchildren: 'grandchild',
    teeth: 'tooth',
    criteria: 'criterion',
    indices: 'index',
    matrices: 'matrix',
    diagnoses: 'diagnosis',
    viruses: 'virus',
    potatoes: 'potato',
    zombies: 'zombie',
    wikis: 'wiki',
    mice: 'mouse',
  }),
);

test("the inflection '0.1' gives every answer of that release", () => {
  const { plural, singular } = inflectFor('0.1');
  expect(RELEASED.map(([word]) => [word, [plural(word), singular(word)]])).toEqual(RELEASED);
});

test('the default differs from release 0.1 only where that was wrong', () => {
  const expected = RELEASED.map(([word, [plural, singular]]) => [
    word,
    CORRECTED_PLURALS.get(word) ?? plural,
    CORRECTED_SINGULARS.get(word) ?? singular,
  ]);
  expect(RELEASED.map(([word]) => [word, inflect.plural(word), inflect.singular(word)])).toEqual(expected);
  expect(inflectFor()).toBe(inflect);
  expect(inflectFor('english')).toBe(inflect);
});

test('rules that do not exist are refused', async () => {
  expect(() => inflectFor('latin' as never)).toThrow(UsageError);
  await expect(generate({ inflection: 0.1 as never })).rejects.toThrow(
    "generate.inflection must be the text 'english' or '0.1'",
  );
});

test('generate keeps the names of release 0.1 on request, and otherwise warns once of each that it corrects', async () => {
  const entity = (name: string): string => `/** @table */\nexport interface ${name} { id: number }\n`;
  const project = createProject({ 'src/model.ts': entity('Wolf') + entity('Index') });
  const run = (inflection?: '0.1') => generate({ inflection }, { root: project.folder });

  expect(await run('0.1')).toMatchObject({ tables: ['Wolfs', 'Indexes'], warnings: [] });
  expect(project.read()).toMatch(/\bwolfs\b/);
  expect(await run()).toMatchObject({
    tables: ['Wolves', 'Indexes'],
    warnings: ["Wolfs is now called Wolves. To keep the name, set generate.inflection to '0.1'."],
  });
  expect(project.read()).toMatch(/\bwolves\b/);
  expect(await run()).toMatchObject({ outcome: 'unchanged', warnings: [] });
});
