// The process of one library's Express application.
import { once } from 'node:events';
import express from 'express';
import { serve } from '../harness/child.mjs';
import { connectLibrary } from '../harness/libraries.mjs';

/** Each mounts its middleware, and gives what the routes call. */
const STACKS = {
  async raw(_app, target) {
    const { find, setSalary } = await connectLibrary('raw', target);
    async function raise(id, salary) {
      const employee = await find(id);
      await setSalary((employee.salary = salary), id);
      return employee;
    }
    return { find, raise };
  },
  async sluice(app, target) {
    const { unitOfWork } = await import('sluice-orm/express');
    const { db, employees } = await (await import('../libraries/sluice.mjs')).open(target);
    app.use(unitOfWork(db));
    const find = (id) => employees.find((e) => e.id.eq(id));
    return { find, raise: async (id, salary) => Object.assign(await find(id), { salary }) };
  },
  async 'mikro-orm'(app, target) {
    const { Employee, open, RequestContext, WITH_DEPARTMENT } = await import('../peers/mikro-orm.mjs');
    const { em } = await open(target);
    app.use((_req, _res, next) => RequestContext.create(em, next));
    const find = (id) => em.findOne(Employee, id, WITH_DEPARTMENT);
    async function raise(id, salary) {
      const employee = Object.assign(await find(id), { salary });
      await em.flush();
      return employee;
    }
    return { find, raise };
  },
};

serve({
  async listen(library, target) {
    const app = express();
    const { find, raise } = await STACKS[library](app, target);
    app.get('/employees/:id', async (req, res) => res.json(await find(Number(req.params.id))));
    app.put('/employees/:id/salary/:salary', async (req, res) =>
      res.json(await raise(Number(req.params.id), Number(req.params.salary))),
    );
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    return server.address().port;
  },
});
