import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Database, QueryTimeoutError } from 'sluice-orm';
import { Accounts, bankTables, deposit, seedBank } from '../../../packages/core/test/fixtures/bank';
import { holdTransaction } from '../../../packages/core/test/fixtures/coordination';
import { describeCustomDriver } from '../../../packages/core/test/fixtures/custom-driver-suite';
import { libsql } from '../src/libsql';

function createSite() {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-libsql-'));
  return { target: libsql(join(folder, 'app.db')), drop: () => rmSync(folder, { recursive: true }) };
}

describeCustomDriver('libsql on a local file', createSite);

test('a write that gave up waiting stores nothing, and keeps no later write from being stored', async () => {
  const { target, drop } = createSite();
  const db = await Database.connect(target, { pool: { max: 1 } });
  const other = await Database.connect(target);
  try {
    await db.createTables(...bankTables);
    await seedBank(db);
    const release = await holdTransaction(other, () => deposit(other, 1, 1));
    const waiting = db.withLimits({ statementTimeoutMs: 30 }, () => deposit(db, 1, 10));
    await expect(waiting).rejects.toThrow(QueryTimeoutError);
    await release();
    await db.delete(Accounts, (a) => a.id.eq(2));
    expect(await other.sequenceOf(Accounts).mapColumns((a) => a.balance)).toEqual([101]);
  } finally {
    await Promise.all([db.close(), other.close()]);
    drop();
  }
});
