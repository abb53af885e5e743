import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { ADDITIONS } from './planted-additions';
import { BREAKS, type Edit } from './planted-breaks';
import { callScript, RELEASE, ReleaseCopy } from './release-copy';

/** Compares release 0.1 with an edited copy of itself. One copy takes many edits, since each run takes seconds. */
async function breaksAfter(edits: readonly Edit[], rearrange?: (copy: ReleaseCopy) => void): Promise<string[]> {
  const copy = new ReleaseCopy();
  try {
    for (const [path, text, replacement] of edits) copy.replace(`api/${path}`, text, replacement);
    rearrange?.(copy);
    const folders = [join(RELEASE, 'api'), join(copy.folder, 'api')];
    return (await callScript('release/api/index.mjs', 'apiBreaks', [folders]))[0];
  } finally {
    copy.remove();
  }
}

describe('the check of the API fails when', () => {
  let reported: string[];
  beforeAll(async () => {
    reported = await breaksAfter(BREAKS.flatMap(([, , ...edits]) => edits));
  });

  test.each(BREAKS.map(([title, report]) => [title, report]))('%s', (_title, report) => {
    expect(reported).toContain(report);
  });

  test('and it reports nothing else', () => {
    expect(reported.filter((line) => !BREAKS.some(([, report]) => report === line))).toEqual([]);
  });
});

test('the check of the API passes every kind of addition, and files that have moved', async () => {
  const moveFiles = (copy: ReleaseCopy) => {
    renameSync(join(copy.folder, 'api/core/schema'), join(copy.folder, 'api/core/tables'));
    copy.replace('api/core/', /\/schema\//g, '/tables/');
  };
  expect(
    await breaksAfter(
      ADDITIONS.flatMap(([, ...edits]) => edits),
      moveFiles,
    ),
  ).toEqual([]);
});
