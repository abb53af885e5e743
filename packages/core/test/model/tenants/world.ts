import type { Database, UnitOfWorkOptions } from 'sluice-orm';
import { expectSame } from '../support/checks';
import type { Kind } from '../support/kinds';
import { OneTask } from '../support/one-task';
import type { Trace } from '../support/trace';
import { schemaOf } from './schema';

export const PROJECTS = [1, 2];
const TENANTS = [1, 2];

export interface Task {
  id: number;
  tenantId: number;
  points: number;
  /** It is null while the task has left one project and may still be given to another. */
  projectId: number | null;
  /** The depth of the unit or savepoint that last removed it. */
  removedAtDepth?: number;
  /** It was given to `uow.add`, so its project's collection shows it only after a flush. */
  isAdded?: boolean;
  /** It was made in the present unit. */
  isNew?: boolean;
  entity?: any;
}

/** A unit runs under tenant 1, its savepoints under tenant 2, and theirs under tenant 1 again. */
export class Office extends OneTask<{ tasks: Task[] }> {
  readonly schema: ReturnType<typeof schemaOf>;
  readonly projects = new Map<number, any>();

  constructor(
    db: Database,
    trace: Trace,
    readonly kind: Kind,
  ) {
    super(db, trace);
    this.schema = schemaOf(kind);
  }

  get tenant(): number {
    return this.depth % 2 === 1 ? 1 : 2;
  }

  get ownTasks(): Task[] {
    return this.state.tasks.filter(({ tenantId }) => tenantId === this.tenant);
  }

  protected override get options(): UnitOfWorkOptions {
    return { scope: { tenant: this.tenant } };
  }

  /** The removals that were made at this depth or deeper have become final. */
  dropRemoved(depth: number): void {
    this.state.tasks = this.state.tasks.filter((task) => task.projectId !== null || task.removedAtDepth < depth);
  }

  /** Compares the tasks that the ambient scope shows with those of the tenant. */
  async checkTasks(tenant: number): Promise<void> {
    const valuesOf = ({ id, projectId, points }) => [id, projectId, points];
    const sorted = this.db.sequenceOf(this.schema.Tasks).sortedBy(({ id }) => id);
    const expected = this.state.tasks.filter(({ tenantId, projectId }) => tenantId === tenant && projectId !== null);
    expectSame(`the tasks of tenant ${tenant}`, await sorted.mapColumns(valuesOf), expected.map(valuesOf));
  }

  protected async reset(): Promise<void> {
    const tasks = TENANTS.flatMap((tenantId) =>
      PROJECTS.map((projectId) => ({ id: 10 * tenantId + projectId, tenantId, projectId, points: 0 })),
    );
    await this.db.useTransaction(async () => {
      for (const name of ['task', 'project']) await this.db.knex(name).delete();
      for (const id of PROJECTS) await this.db.insert(this.schema.Projects, { id });
      await this.db.withoutScope('tenant', () => this.db.batchInsert(this.schema.Tasks, tasks));
    });
    this.state = { tasks };
  }

  protected async beginUnit(): Promise<void> {
    const withTasks = this.db.sequenceOf(this.schema.Projects).include('tasks');
    const found = await this.db.withoutScope('tenant', () => withTasks.toList());
    for (const project of found) this.projects.set(project.id, project);
    const entities = found.flatMap(({ tasks }) => tasks);
    for (const task of this.state.tasks) {
      Object.assign(task, { entity: entities.find(({ id }) => id === task.id), isAdded: false, isNew: false });
    }
  }

  protected endTransaction(): void {
    this.dropRemoved(this.depth);
  }

  protected checkEntities(): void {
    const undecided = this.state.tasks.filter(({ isAdded }) => isAdded).map(({ id }) => id);
    const describe = (tasks: Task[]) =>
      tasks.filter(({ id }) => !undecided.includes(id)).map(({ id, points }) => `${id} with ${points} points`);
    for (const [id, project] of this.projects) {
      const expected = this.state.tasks.filter(({ projectId }) => projectId === id);
      expectSame(`the tasks of project ${id}`, describe(project.tasks).sort(), describe(expected).sort());
    }
  }

  protected async checkRows(): Promise<void> {
    for (const tenant of TENANTS) await this.db.withScope({ tenant }, () => this.checkTasks(tenant));
  }
}
