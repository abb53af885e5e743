import 'reflect-metadata';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { describeEachDriver } from '@sluice-orm/testkit';
import * as sluice from 'sluice-orm';
import { ModuleKind, ScriptTarget, transpileModule } from 'typescript';
import * as bank from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import type * as Fixture from '../fixtures/teller.types';

const file = join(__dirname, '../fixtures/teller.types.ts');

describe.each([
  ['standard decorators', false],
  ['experimentalDecorators', true],
])('@Transactional() under %s', (_, experimentalDecorators) => {
  const compilerOptions = { target: ScriptTarget.ES2022, module: ModuleKind.CommonJS, experimentalDecorators };
  const { outputText } = transpileModule(readFileSync(file, 'utf8'), { compilerOptions });
  const fixture = {} as typeof Fixture;
  const load = (name: string): object => (name === './bank' ? bank : sluice);
  compileFunction(outputText, ['exports', 'require', 'Reflect'])(fixture, load, Reflect);
  const { Teller, Branch } = fixture;

  test("keeps the method's name, and refuses what is not a method", () => {
    expect([Teller.prototype.transfer.name, Teller.prototype.transfer.length]).toEqual(['transfer', 3]);
    expect(fixture.misuse).toThrow('decorates methods only');
  });

  test('keeps what the decorators above and below it have put on the method', () => {
    const { open } = fixture.Vault.prototype;
    expect(Reflect.getOwnMetadataKeys(open)).toEqual(['below', 'above']);
    expect({ ...open }).toEqual({ below: true, above: true });
  });

  describeEachDriver('at run time', (driver) => {
    const h = useBank(driver);

    test('a call commits with its entities or rolls back, and a call inside another is a savepoint', async () => {
      const teller = new Teller(h.db);
      expect(await teller.transfer(1, 2, 9)).toBe(90);
      expect(h.verbs()).toEqual(['begin', 'update', 'select', 'update', 'commit']);
      await expect(teller.transfer(1, 2, 500)).rejects.toThrow(sluice.CheckError);
      await expect(teller.writeWhileReading()).rejects.toThrow(/read.?only/i);
      expect(await h.storedBalances()).toEqual([90, 109]);
      await teller.transferWhatFits([9, 500, 19]);
      expect(await h.storedBalances()).toEqual([60, 137]);
    });

    test('the database may be named, and must be if the object has none', async () => {
      fixture.share(h.db);
      await Teller.close(1);
      const branch = new Branch({ db: h.db });
      await branch.rename(1, 'anna');
      expect(await h.raw.query('select owner, balance from account where id = 1')).toEqual([
        { owner: 'anna', balance: 0 },
      ]);
      await expect(branch.withoutDatabase()).rejects.toThrow(/withoutDatabase\(\).* no Database.*db: \(\) => db/);
    });
  });
});

test('@Transactional() takes effect through a helper that ignores what a decorator returns', async () => {
  const descriptor = { value: async function save(): Promise<void> {} };
  sluice.Transactional()({}, 'save', descriptor);
  await expect(descriptor.value()).rejects.toThrow('save() is @Transactional()');
});
