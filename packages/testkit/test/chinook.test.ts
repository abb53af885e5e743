import { describeEachDriver, hasPublicData, loadChinook } from '@sluice-orm/testkit';

describeEachDriver('Chinook', (driver) => {
  (hasPublicData ? test : test.skip)('loads whole, as a private copy each time', async () => {
    const [first, second] = await Promise.all([loadChinook(driver), loadChinook(driver)]);
    try {
      await first.query("update Track set Name = 'changed'");

      expect(await second.query('select count(*) as n from Track')).toEqual([{ n: 3503 }]);
      expect(await second.query('select Name as name from Track where Name like ?', ['Cavalleria%'])).toEqual([
        { name: 'Cavalleria Rusticana \\ Act \\ Intermezzo Sinfonico' },
      ]);
      await expect(second.query('delete from Artist')).rejects.toMatchObject({
        message: expect.stringMatching(/foreign key/i),
      });
    } finally {
      await Promise.all([first.drop(), second.drop()]);
    }
  });
});
