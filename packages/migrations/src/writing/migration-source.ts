import { comment, indentedBlock, type MigrationSession, schemaChange, type Script } from 'sluice-orm/internal';
import type { SchemaDifference } from '../diff/descriptions';
import type { Plan } from '../diff/plan';
import { reversed } from '../diff/renames';

const IMPORT = `import type { MigrationStep } from 'sluice-orm/migrations';`;

export const EMPTY_MIGRATION = `${IMPORT}

export const up: MigrationStep = async (knex) => {};

export const down: MigrationStep = async (knex) => {};
`;

function stepSource(name: string, { steps, tools }: Script): string {
  const knex = steps.some((step) => step.startsWith('await knex.')) ? 'knex' : '_knex';
  const parameters = tools.size > 0 ? `${knex}, { ${[...tools].sort().join(', ')} }` : knex;
  return indentedBlock(`export const ${name}: MigrationStep = async (${parameters}) => {`, steps, '};');
}

export function migrationSource(
  { renames, change, respellings, views, keyNames }: Plan,
  differences: readonly SchemaDifference[],
  { ddl, migrator }: MigrationSession,
): { source: string; warnings: readonly string[] } {
  // A rename rewrites the triggers and rules of a view, so it must come before those are saved.
  const renamesFirst = migrator.viewAttachments !== undefined && views.dropped.length > 0;
  const rename = (script: Script): void => renames.forEach((each) => script.rename(each));
  const renameBack = (script: Script): void => renames.toReversed().forEach((each) => script.rename(reversed(each)));
  const undo = (script: Script): Script => {
    script.write(
      schemaChange(change.after, change.before),
      respellings.map((each) => ({ ...each, from: each.to, to: each.from })),
    );
    return script;
  };

  const up = migrator.script(ddl, { direction: 'up', keyNames });
  if (renamesFirst) rename(up);
  for (const view of views.dropped) up.saveView(view);
  for (const view of views.dropped.toReversed()) up.dropView(view);
  if (!renamesFirst) rename(up);
  up.write(change, respellings);
  for (const view of views.added) up.createView(view);

  const down = migrator.script(ddl, { direction: 'down', keyNames });
  if (renamesFirst) renameBack(down);
  for (const view of views.dropped) down.saveView(view);
  for (const view of views.added.toReversed()) down.dropView(view);
  if (!renamesFirst || undo(migrator.script(ddl, { direction: 'down', keyNames })).steps.length > 0) {
    // The steps that undo the change go by the new names.
    if (renamesFirst) rename(down);
    renameBack(undo(down));
  }
  for (const view of views.dropped) down.createView(view);

  const parts = [
    [...differences.map(({ description }) => comment(description)), IMPORT].join('\n'),
    `export const config = { dialect: '${migrator.name}' };`,
    stepSource('up', up),
    stepSource('down', down),
  ];
  return { source: `${parts.join('\n\n')}\n`, warnings: up.warnings };
}
