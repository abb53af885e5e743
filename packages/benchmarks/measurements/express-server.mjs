// The process of one library's Express application.
import { once } from 'node:events';
import express from 'express';
import { serve } from '../harness/child.mjs';
import { connectLibrary } from '../harness/libraries.mjs';

/** Each mounts its middleware, and gives what the routes call. */
const STACKS = {
  async raw(_app, target) {
    const { findProduct, flush } = await connectLibrary('raw', target);
    async function restock(id, stock) {
      const product = Object.assign(await findProduct(id), { stock });
      await flush([product]);
      return product;
    }
    return { find: findProduct, restock };
  },
  async sluice(app, target) {
    const { unitOfWork } = await import('sluice-orm/express');
    const { db, products } = await (await import('../libraries/sluice.mjs')).open(target);
    app.use(unitOfWork(db));
    const find = (id) => products.findById(id);
    return { find, restock: async (id, stock) => Object.assign(await find(id), { stock }) };
  },
  async 'mikro-orm'(app, target) {
    const { open, Product, RequestContext } = await import('../peers/mikro-orm.mjs');
    const { em } = await open(target);
    app.use((_req, _res, next) => RequestContext.create(em, next));
    const find = (id) => em.findOne(Product, id);
    async function restock(id, stock) {
      const product = Object.assign(await find(id), { stock });
      await em.flush();
      return product;
    }
    return { find, restock };
  },
};

serve({
  async listen(library, target) {
    const app = express();
    const { find, restock } = await STACKS[library](app, target);
    app.get('/products/:id', async (req, res) => res.json(await find(req.params.id)));
    app.put('/products/:id/stock/:stock', async (req, res) =>
      res.json(await restock(req.params.id, Number(req.params.stock))),
    );
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    return server.address().port;
  },
});
