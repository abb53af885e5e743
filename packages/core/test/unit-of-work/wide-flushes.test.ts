import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, StaleEntityError, table } from 'sluice-orm';
import { useDatabase } from '../fixtures/harness';

const Sample = entity('Sample');
const Samples = table('sample', Sample, (t) => ({
  serial: t.long().primaryKey(),
  code: t.varchar('code', { length: 8 }).primaryKey(),
  tenantId: t.int().scoped('tenant'),
  version: t.long().version(),
  deletedAt: t.timestamp().deletedAt(),
  flag: t.boolean(),
  count: t.int().nullable(),
  big: t.long(),
  ratio: t.double(),
  price: t.decimal('price', { precision: 12, scale: 2 }),
  text: t.text(),
  token: t.uuid(),
  kind: t.enum('kind', ['a', 'b']),
  data: t.blob(),
  at: t.timestamp(),
  local: t.datetime(),
  day: t.date(),
  clock: t.time(),
  extra: t.json(),
}));

const ROWS = 501;

const valuesFor = (n: number) => ({
  flag: n % 2 === 0,
  count: n % 3 === 0 ? null : n,
  big: 2n ** 62n + BigInt(n),
  ratio: n / 7,
  price: `${n}.10`,
  text: `00${n}`,
  token: `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`,
  kind: n % 2 === 0 ? 'a' : 'b',
  data: Uint8Array.of(0, n % 256),
  at: new Date(1_700_000_000_000 + n),
  local: `${2000 + n}-01-02T03:04:05`,
  day: `${2000 + n}-01-02`,
  clock: `03:04:${10 + (n % 50)}`,
  extra: n % 2 === 0 ? n : [n],
});
/** Neighbouring serials are one and the same double. */
const keyFor = (n: number) => ({ serial: 2n ** 60n + BigInt(n >> 1), code: n % 2 === 0 ? '01' : '1' });

describeEachDriver('a flush of many rows with every type, a composite key, a version and a scope', (driver) => {
  const h = useDatabase(driver, [Samples]);
  const samples = () => h.db.sequenceOf(Samples).sortedBy((sample) => [sample.serial, sample.code]);
  const inTenant = (tenant: number, work) => h.db.unitOfWork(work, { scope: { tenant } });
  const stored = () => inTenant(1, () => samples().withDeleted().toList());
  let all;

  beforeEach(async () => {
    all = Array.from({ length: ROWS }, (_, n) => Sample({ ...keyFor(n), ...valuesFor(n) }));
    await inTenant(1, () => samples().addAll(all));
  });

  test('updates each row with its own values', async () => {
    await inTenant(1, () => all.forEach((sample, n) => Object.assign(sample, valuesFor(n + 1))));
    expect(await stored()).toEqual(
      all.map((_, n) => ({ ...keyFor(n), ...valuesFor(n + 1), tenantId: 1, version: 2n, deletedAt: null })),
    );
  });

  test('marks as deleted only the rows that it is given', async () => {
    await inTenant(1, (uow) => uow.delete(...all.filter((_, n) => n % 3 === 0)));
    expect((await stored()).map(({ deletedAt }) => deletedAt !== null)).toEqual(all.map((_, n) => n % 3 === 0));
    expect(await stored()).toEqual(all);
  });

  test('reaches no row of another scope', async () => {
    const before = await stored();
    await expect(inTenant(2, () => all.forEach((sample) => (sample.text = 'x')))).rejects.toThrow(
      new RegExp(`${ROWS} of the Sample`),
    );
    await expect(inTenant(2, (uow) => uow.delete(...all))).rejects.toThrow(StaleEntityError);
    expect(await stored()).toEqual(before);
  });
});
