import { describeEachDriver, testIf } from '@sluice-orm/testkit';

describeEachDriver(
  'a version that would never connect',
  (driver) => {
    // .ci/test-on-oldest installs that version.
    testIf(process.env.SLUICE_TEST_LIBRARIES !== undefined)('is refused by name', async () => {
      const raw = await driver.createDatabase();
      await jest.isolateModulesAsync(async () => {
        jest.doMock('pg', () => require('refused-pg'));
        jest.doMock('pg/package.json', () => require('refused-pg/package.json'));
        const connecting = require('sluice-orm').Database.connect(raw.url);
        await expect(connecting).rejects.toThrow(/^pg 8.0.2 cannot connect.* 8.0.3 or newer/);
      });
      jest.dontMock('pg');
      await raw.drop();
    });
  },
  { only: ['pg'] },
);
