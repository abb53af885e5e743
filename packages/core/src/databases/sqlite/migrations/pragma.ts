import type { MigrationSession } from '../../../catalog/migration-session';

export const pragma = async (session: MigrationSession, name: string): Promise<number> =>
  Number(Object.values((await session.query(`pragma ${name}`))[0]!)[0]);

/** Runs `work`, and then gives these settings the values that they have now. */
export async function keepingPragmas<T>(
  session: MigrationSession,
  names: readonly string[],
  work: () => Promise<T>,
): Promise<T> {
  const statements: string[] = [];
  for (const name of names) statements.push(`pragma ${name} = ${await pragma(session, name)}`);
  try {
    return await work();
  } finally {
    await session.restore(...statements);
  }
}
