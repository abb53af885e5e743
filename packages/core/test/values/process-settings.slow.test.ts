import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeEachDriver } from '@sluice-orm/testkit';
import { useDatabase } from '../fixtures/harness';

describeEachDriver('the settings of the process', (driver) => {
  const h = useDatabase(driver, []);

  // Each local time falls in the hour that its zone skips on that day.
  const settings = [
    { zone: 'Pacific/Auckland', offset: -720, day: '2021-09-26', flags: [] },
    { zone: 'America/Los_Angeles', offset: 420, day: '2021-03-14', flags: [] },
    { zone: 'UTC', offset: 0, day: '2021-01-01', flags: ['--disallow-code-generation-from-strings'] },
  ];

  // PGlite takes seconds to start in each process.
  test.each(driver.name === 'pglite' ? [{ ...settings[0], flags: settings[2].flags }] : settings)(
    'TZ=$zone with the flags $flags changes no value',
    async ({ zone, offset, day, flags }) => {
      const given = { day, local: `${day}T02:30:00`, instant: '2021-06-30T23:30:00.250Z' };
      const generatesCode = flags.length === 0;
      // mysql2 generates code of its own unless it is told not to.
      const connection = { ...(h.raw.target.connection as object), disableEval: !generatesCode };
      const target = driver.name === 'pglite' ? 'pglite::memory:' : { ...h.raw.target, connection };
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [...flags, join(__dirname, 'child-program.cjs'), JSON.stringify([target, given])],
        { env: { ...process.env, TZ: zone } },
      );
      expect(JSON.parse(stdout)).toEqual({
        event: { ...given, id: 1, '"]; throw 1; //\u2028': '2', place: { city: 'Oslo' }, next: null },
        offset,
        generatesCode,
      });
      if (!driver.hasManyConnections) return;
      expect(await h.raw.query('select day, local from event')).toEqual([
        { day, local: expect.stringContaining(`${day} 02:30:00`) },
      ]);
    },
    120_000,
  );
});
