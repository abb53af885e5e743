import { UnsupportedError } from 'sluice-orm';
import { type KnexQuery, listed, messageOf, MigrationError, type MigrationSession } from 'sluice-orm/internal';
import type { Direction, Migration, MigrationTools } from './files';
import { type History, isUnfinished } from './history';

/** The first words of the standard's statements that store nothing. */
const TRANSIENT_STATEMENTS = ['select', 'set', 'begin', 'commit', 'rollback', 'savepoint', 'release'];
const SHOWN_STATEMENTS = 30;

export const howToResolve = (name: string): string =>
  `Finish or undo it by hand, and then run \`sluice migrate resolve ${name}\` with --applied or --reverted.`;

function isTransient(sql: string, { migrator }: MigrationSession): boolean {
  const firstWord = /^\s*(\w+)/.exec(sql)?.[1]?.toLowerCase() ?? '';
  return TRANSIENT_STATEMENTS.includes(firstWord) || migrator.transientStatements.includes(firstWord);
}

function toolsFor(session: MigrationSession, rebuild: MigrationTools['rebuildTable']): MigrationTools {
  return {
    dialect: session.migrator.name,
    sql: (statement) => session.query(statement),
    rebuildTable: (table, edits) =>
      session.migrator.rebuildTable
        ? rebuild(table, edits)
        : Promise.reject(new UnsupportedError(`${session.migrator.name} has no rebuildTable. Use ALTER TABLE.`)),
    async saveView(view, schema) {
      const statements = (await session.migrator.viewAttachments?.(session, view, schema)) ?? [];
      return async () => {
        for (const sql of statements) await session.query(sql);
      };
    },
  };
}

/** The SQL that a migration would send, if each of its queries found nothing. None of it reaches the database. */
export async function rehearse(session: MigrationSession, { step }: Migration): Promise<string[]> {
  const statements: string[] = [];
  const mute = session.through((query) => {
    statements.push(query.sql);
    return Promise.resolve(session.emptyAnswer(query));
  });
  const tools = toolsFor(mute, (table, { drop = [], define = [] }) => {
    const edits = [...drop.map((sql) => `drop ${sql}`), ...define.map((sql) => `define ${sql}`)];
    statements.push(`-- rebuild ${table}: ${edits.join('; ')}`);
    return Promise.resolve();
  });
  try {
    await step(mute.knex(true), tools);
  } catch (error) {
    statements.push(`-- The rest cannot be shown without running it: ${messageOf(error)}`);
  }
  return statements;
}

/** One migration's run in one direction. */
export class Execution {
  readonly statements: string[] = [];
  private readonly failures = new Map<unknown, { sql: string; reason: string }>();
  private readonly isAtomic: boolean;
  private hasBegun = false;
  private hasEnded = false;
  private hasRolledBack = false;

  constructor(
    private readonly session: MigrationSession,
    private readonly history: History,
    private readonly migration: Migration,
    private readonly direction: Direction,
    private readonly onStart: () => void,
  ) {
    this.isAtomic = migration.usesTransaction && session.migrator.rollsBackDdl;
  }

  /** Returns `false` if another process got there first, as it can where the transaction is the only lock. */
  async run(): Promise<boolean> {
    const { session, migration } = this;
    try {
      await (migration.usesTransaction ? session.migrator.transaction(session, () => this.perform()) : this.perform());
      return this.hasBegun;
    } catch (error) {
      throw this.hasBegun ? await this.explain(error) : error;
    }
  }

  private async perform(): Promise<void> {
    const { history, migration, direction } = this;
    const entry = await history.find(migration.name);
    if (entry && isUnfinished(entry)) throw new MigrationError(`Another process is running ${migration.name}.`);
    if ((entry === undefined) !== (direction === 'up')) return;

    await (direction === 'up' ? history.add(migration, 'applying') : history.mark(migration.name, 'reverting'));
    this.hasBegun = true;
    this.onStart();
    await this.session.migrator.guard(this.session, () => this.runStep());
    // This also fails after an error that the migration has swallowed, where PostgreSQL's COMMIT would not.
    const running = await history.find(migration.name);
    this.hasRolledBack = !running || !isUnfinished(running);
    if (this.hasRolledBack) throw new MigrationError('it has rolled its own transaction back');
    await (direction === 'up' ? history.mark(migration.name, 'applied') : history.remove(migration.name));
  }

  private async runStep(): Promise<void> {
    const { migrator } = this.session;
    const watched = this.session.through((query) => this.send(query));
    const session = migrator.protectFromKnex?.(watched) ?? watched;
    try {
      const tools = toolsFor(session, (table, edits) => migrator.rebuildTable!(session, table, edits));
      await this.migration.step(session.knex(this.migration.usesTransaction), tools);
    } finally {
      this.hasEnded = true;
    }
  }

  private async send(query: KnexQuery): Promise<KnexQuery> {
    const { session, migration } = this;
    if (this.hasEnded) throw new MigrationError(`${migration.name} has ended. Await all that it starts.`);
    const answer = await session.send(query).catch((error: unknown) => {
      // Taken now, before knex puts the SQL in front of it.
      this.failures.set(error, { sql: query.sql, reason: messageOf(error) });
      throw error;
    });
    if (isTransient(query.sql, session)) return answer;
    this.statements.push(query.sql);
    if (this.isAtomic) return answer;
    // The count must last exactly if the statement does. Both wait in the transaction, unless the statement has ended it.
    await this.history.countStatement(migration.name, query.sql);
    if (migration.usesTransaction && session.migrator.hasCommitted?.(answer.response)) await session.query('commit');
    return answer;
  }

  private async explain(cause: unknown): Promise<MigrationError> {
    const { name } = this.migration;
    const failure = this.failures.get(cause);
    const reason = (failure?.reason ?? messageOf(cause)).replace(/\.$/, '');
    const head = `The ${this.direction} of ${name} failed: ${reason}.${failure ? `\nIn the statement:${listed([failure.sql])}` : ''}`;
    const outcome = await this.outcome().catch(
      () => 'The database cannot be asked what remains of it. Run `sluice migrate status`.',
    );
    return new MigrationError(`${head}\n${outcome}`, { cause });
  }

  private async outcome(): Promise<string> {
    const { history, statements } = this;
    const { name, usesTransaction } = this.migration;
    const entry = await history.find(name);
    const halfDone = (reason: string, count: number): string => {
      const shown = statements.slice(0, count).map((sql, i) => `${i + 1}. ${sql}`);
      return `It is half done. ${reason}:${listed(shown.slice(-SHOWN_STATEMENTS))}\n${howToResolve(name)}`;
    };
    if (entry && isUnfinished(entry)) {
      if (this.isAtomic) return halfDone('It has committed by itself, so any of these may have lasted', Infinity);
      if (entry.statements) return halfDone('These statements have run and cannot be rolled back', entry.statements);
      await (entry.state === 'applying' ? history.remove(name) : history.mark(name, 'applied'));
    }
    if (this.hasRolledBack) return 'The history is as it was before. What it sent after the rollback may have lasted.';
    return usesTransaction
      ? 'The database is as it was before.'
      : 'It ran without a transaction. No statement is known to have taken effect, but one that fails can leave something behind, such as an invalid index.';
  }
}
