import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

/** All tenants share the projects, and each has its own tasks in them. */
export const schemaOf = declaredOnce((kind: Kind) => {
  const Task = entityType(kind, 'Task');
  const Projects = table('project', entityType(kind, 'Project').type, (t) => ({
    id: t.int().primaryKey(),
    tasks: t.hasMany(() => Tasks.projectId, { owned: true }),
  }));
  const Tasks = table('task', Task.type, (t) => ({
    id: t.int().primaryKey(),
    tenantId: t.int().scoped('tenant'),
    points: t.int(),
    projectId: t.int().references(
      () => Projects,
      (task) => task.project,
    ),
  }));
  return { Task, Projects, Tasks };
});
