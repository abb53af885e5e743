import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { testIf } from '@sluice-orm/testkit';
import type { ErrorRequestHandler, Express } from 'express';
import { unitOfWork } from 'sluice-orm/express';
import { useConnections } from '../../core/test/fixtures/coordination';

const connect = useConnections();

// .ci/test-on-oldest installs that version.
testIf(process.env.SLUICE_TEST_LIBRARIES !== undefined)(
  'Express before 4.6 is refused, and no handler runs',
  async () => {
    const db = await connect('sqlite::memory:');
    const app: Express = require('refused-express')();
    const handler = jest.fn();
    app.use(unitOfWork(db));
    app.use(handler);
    app.use(((error, _req, res, _next) => res.end(String(error))) as ErrorRequestHandler);
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    const ask = async (): Promise<string> =>
      (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)).text();
    const answers = [await ask(), await ask()];
    server.close().closeAllConnections();
    expect(answers).toEqual(Array(2).fill(expect.stringMatching(/^UsageError: unitOfWork needs Express 4.6/)));
    expect(handler).not.toHaveBeenCalled();
  },
);
