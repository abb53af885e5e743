import { readFile } from 'node:fs/promises';
import { exportedConstants } from 'sluice-orm/internal';
import { type GenerateConfig, namingOf } from '../config/generate-config';
import type { TableDefinition } from '../emit/definitions';

/** Returns a warning for each table that `file` still exports under a wrong plural of release 0.1. */
export async function correctedNameWarnings(
  tables: readonly TableDefinition[],
  config: GenerateConfig,
  file: string,
): Promise<string[]> {
  if (config.inflection !== undefined) return [];
  // A file that cannot be read is either new, or is reported when it is written.
  const exported = exportedConstants(await readFile(file, 'utf8').catch(() => ''));
  const earlierNaming = namingOf({ ...config, inflection: '0.1' });
  return tables.flatMap(({ entity, variable }) => {
    const earlier = entity ? earlierNaming.variable(entity.name) : variable;
    if (earlier === variable || !exported.has(earlier)) return [];
    return [`${earlier} is now called ${variable}. To keep the name, set generate.inflection to '0.1'.`];
  });
}
