import { type Actions, type Dice, onlyIf } from '../support/dice';
import { isOn } from '../support/settings';
import { type Office, PROJECTS, type Task } from './world';

function newTask(world: Office): Task {
  const values = { id: world.fresh(), points: 0 };
  const task = {
    ...values,
    tenantId: world.tenant,
    projectId: null,
    isNew: true,
    entity: world.schema.Task.make(values),
  };
  world.state.tasks.push(task);
  return task;
}

function push(world: Office, task: Task, dice: Dice): void {
  task.projectId = dice.pick(PROJECTS);
  world.say(`push task ${task.id} to project ${task.projectId}`);
  world.projects.get(task.projectId).tasks.push(task.entity);
}

/** Each edit concerns a task of the present tenant, and none of them names the tenant. */
export const actions: Actions<Office> = {
  pushNewTask: { weight: 3, run: (world, dice) => push(world, newTask(world), dice) },
  addTask: {
    weight: 1,
    run(world, dice) {
      const task = Object.assign(newTask(world), { projectId: dice.pick(PROJECTS), isAdded: true });
      world.say(`uow.add task ${task.id} of project ${task.projectId}`);
      task.entity.project = world.projects.get(task.projectId);
      world.uow.add(world.schema.Tasks, task.entity);
    },
  },
  assignTask: {
    weight: 3,
    run(world, dice) {
      // A new class instance that has left its collection may never have been seen, and then no rollback restores it.
      const mayBeUnseen = ({ isNew, projectId }: Task) => world.kind === 'classes' && isNew && projectId === null;
      const task = dice.pick(world.ownTasks, (each) => world.depth === 1 || !mayBeUnseen(each));
      task.points = world.fresh();
      world.say(`task ${task.id}.points = ${task.points}`);
      task.entity.points = task.points;
    },
  },
  removeTask: {
    weight: 3,
    run(world, dice) {
      onlyIf(world.depth === 1 || isOn('removeTaskInSavepoint'));
      const task = dice.pick(world.ownTasks, ({ projectId, isAdded }) => projectId !== null && !isAdded);
      const { tasks } = world.projects.get(task.projectId);
      world.say(`remove task ${task.id} from project ${task.projectId}`);
      tasks.splice(tasks.indexOf(task.entity), 1);
      Object.assign(task, { projectId: null, removedAtDepth: world.depth });
    },
  },
  pushRemovedTask: {
    weight: 2,
    run(world, dice) {
      const task = dice.pick(world.ownTasks, ({ projectId }) => projectId === null);
      push(world, task, dice);
    },
  },
  queryTasks: {
    weight: 2,
    async run(world) {
      world.say(`query the tasks of tenant ${world.tenant}`);
      await world.checkTasks(world.tenant);
    },
  },
  flush: {
    weight: 1,
    async run(world) {
      world.say('flush');
      await world.uow.flushChanges();
      world.dropRemoved(0);
    },
  },
};
