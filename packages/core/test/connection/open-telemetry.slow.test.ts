import { join } from 'node:path';
import { describeEachDriver, startProgram } from '@sluice-orm/testkit';
import { useBank } from '../fixtures/bank-harness';

describeEachDriver(
  "OpenTelemetry's instrumentation with addSqlCommenterCommentToQueries",
  (driver) => {
    const h = useBank(driver);

    async function traced(): Promise<any> {
      const [line] = await startProgram(join(__dirname, '../fixtures/traced-program.ts'), h.raw.url).finished;
      return JSON.parse(line!);
    }

    test('changes no result, and names its spans alike in every process', async () => {
      const [first, second] = [await traced(), await traced()];
      const results = { streamed: ['ann', 'bob'], found: 'ann', written: 1, spansOfTransaction: 5, copied: 4000 };
      expect(first.prepared).toEqual({ ...results, hasComment: false, hasCommentAfterBegin: false });
      expect(first.unnamed).toEqual({ ...results, hasComment: true, hasCommentAfterBegin: true });
      expect(first.spans).toContainEqual(expect.stringMatching(/^pg\.query:sluice_/));
      expect(second.spans).toEqual(first.spans);
    });
  },
  { only: ['pg'] },
);
