import { runTour } from '../src/tour';

test('the tour prints each step with its SQL', async () => {
  const lines = [];
  await runTour((line) => lines.push(line));
  const output = lines.join('\n');

  expect(output).toContain('jerry.changedProperties = { salary: { from: 50n, to: 100n } }');
  expect(output).toMatch(
    /only the changed column is written\n +sql> update \W?t_employee\W? set \W?salary\W? = \? where/,
  );
  expect(output).toMatch(/a clean entity runs no SQL\n +await jerry.flushChanges\(\) = 0/);
  expect(lines.at(-1)).toBe("   vince.department.name = 'sales'");
});
