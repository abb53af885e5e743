import { readFile } from 'node:fs/promises';
import { exportedConstants } from 'sluice-orm/internal';
import type { TableDraft } from './drafts';
import { EntityNaming } from './entity-naming';

/** Returns a warning for each entity or table that `file` still exports under a wrong name of release 0.1. */
export async function correctedNameWarnings(drafts: readonly TableDraft[], file: string): Promise<string[]> {
  // A file that cannot be read is either new, or is reported when it is written.
  const exported = exportedConstants(await readFile(file, 'utf8').catch(() => ''));
  const current = new Set(drafts.flatMap(({ entity, variable }) => [entity, variable]));
  const earlierNaming = new EntityNaming('0.1');
  return drafts.flatMap(({ name, entity, variable }) => {
    const earlierEntity = earlierNaming.entityOf(name);
    const renames = [
      { earlier: earlierEntity, now: entity },
      { earlier: earlierNaming.plural(earlierEntity), now: variable },
    ];
    return renames
      .filter(({ earlier }) => exported.has(earlier) && !current.has(earlier))
      .map(({ earlier, now }) => `${earlier} is now called ${now}. To keep the name, pass --inflection 0.1.`);
  });
}
