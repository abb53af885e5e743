import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { Database } from 'sluice-orm';
import { createApp } from './app';
import { prepareSchema } from './schema';

async function main(): Promise<void> {
  const { DATABASE_URL, JWT_SECRET, PORT } = process.env;
  const db = await Database.connect(DATABASE_URL || 'sqlite::memory:');
  await prepareSchema(db);

  const app = createApp(db, JWT_SECRET || randomBytes(32).toString('hex'));
  const server = app.listen(Number(PORT || 3000), '127.0.0.1');
  await once(server, 'listening');
  console.log(`Conduit is at http://127.0.0.1:${(server.address() as AddressInfo).port}/api`);

  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => void db.close()));
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
