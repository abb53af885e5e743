import assert from 'node:assert/strict';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import type { Database } from 'sluice-orm';
import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { CHECKS, run } from './checks';
import { Account, Accounts } from './schema';

async function servesRequests(db: Database): Promise<void> {
  const app = express();
  app.use(unitOfWork(db));
  app.post('/:name', (req, res) => {
    const account = Account({ name: req.params.name, balance: 0n });
    req.uow.add(Accounts, account);
    if (account.name === 'undone') throw new Error('Changed my mind.');
    res.status(201).json(account);
  });
  app.use(problemDetails());
  // An error handler that answers with 200 still rolls back, as long as the middleware finds its way into the router.
  app.use((_error: unknown, _req: express.Request, res: express.Response, _next: unknown) => res.sendStatus(200));

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const statuses = [];
  try {
    for (const name of ['ann', 'ann', 'undone'])
      statuses.push((await fetch(`http://127.0.0.1:${port}/${name}`, { method: 'POST' })).status);
  } finally {
    server.close();
  }
  assert.deepEqual(statuses, [201, 409, 200]);
  assert.deepEqual(await db.knex('account').pluck('name'), ['ann']);
}

void run([...CHECKS, servesRequests]);
