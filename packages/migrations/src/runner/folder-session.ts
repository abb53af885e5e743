import type { Database } from 'sluice-orm';
import { type MigrationSession, withMigrationSession } from 'sluice-orm/internal';
import { readFiles } from './files';
import { History } from './history';

async function hasRunAnyOf(session: MigrationSession, folder: string): Promise<boolean> {
  const entries = await new History(session).entries();
  if (entries.length === 0) return false;
  return (await readFiles(folder)).some((file) => entries.some(({ name }) => name === file.name));
}

/**
 * Lends `work` a session in the schema where the migrations of `folder` run. That is the connection's own schema, with one
 * exception. Release 0.1 ignored the `schema` of a URL, so migrations that it has run go on where their history is.
 */
export function withFolderSession<T>(
  db: Database,
  folder: string,
  work: (session: MigrationSession) => Promise<T>,
): Promise<T> {
  return withMigrationSession(db, async (session) => {
    const { schema, migrator } = session;
    if (schema !== session.executor.driver.schemaFromUrl || (await new History(session).exists())) return work(session);
    const ranElsewhere = await migrator.withoutOwnSchema!(session, () => hasRunAnyOf(session, folder));
    if (!ranElsewhere) return work(session);
    return migrator.withoutOwnSchema!(session, () => {
      const message = `These migrations have their history in the schema ${session.schema}, so they run there and not in ${schema}.`;
      process.emitWarning(
        `${message} For a history of its own, end the URL with ?options=-csearch_path=${schema}`,
        'SluiceWarning',
      );
      return work(session);
    });
  });
}
