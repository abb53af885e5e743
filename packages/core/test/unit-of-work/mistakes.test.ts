import { describeEachDriver } from '@sluice-orm/testkit';
import { companyTables, Department, Departments } from '../fixtures/company';
import { useSharedDatabase } from '../fixtures/harness';

describeEachDriver('a usual mistake in a unit of work', (driver) => {
  const h = useSharedDatabase(driver, companyTables);

  test('add without a table is refused, not ignored', async () => {
    await expect(h.db.unitOfWork((uow) => uow.add(Department() as never))).rejects.toThrow(
      'Expected a table, got an instance of Department.',
    );
  });

  test('delete with a table says so', async () => {
    await expect(h.db.unitOfWork((uow) => uow.delete(Departments, Department()))).rejects.toThrow('got a table.');
  });
});
