import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { describeEachDriver } from '@sluice-orm/testkit';
import { Spool } from '../../src/connection/streams/spool';
import { Accounts } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { until } from '../fixtures/coordination';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

describeEachDriver(
  'a stream that the program drops without ending it',
  (driver) => {
    const h = useBank(driver);

    test('gives back its connection or file when it is collected', async () => {
      const closeSpool = jest.spyOn(Spool.prototype, 'close');
      const isClosed = (): boolean => closeSpool.mock.calls.length > 0 || h.verbs().includes('rollback');
      await h.db.sequenceOf(Accounts).stream({ chunkSize: 1 }).next();
      await until(() => (collectGarbage(), isClosed()));
      expect(isClosed()).toBe(true);
      closeSpool.mockRestore();
    });
  },
  { only: ['pg', 'better-sqlite3'] },
);
