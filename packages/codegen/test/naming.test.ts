import { describeEachDriver } from '@sluice-orm/testkit';
import { describeTable } from 'sluice-orm';
import { inflect } from 'sluice-orm/codegen';
import { useDatabase } from '../../core/test/fixtures/harness';
import { createProject } from './fixtures/projects';

const project = createProject({
  'src/model.ts': `import type { Entity } from 'sluice-orm';
    export enum Role { Admin, Guest }
    export const byName = {
      type: 'varchar',
      fromDb: (stored: string, members: any) => members[stored],
      toDb: (value: number, members: any) => members[value],
    } as const;
    /** @table */
    export interface Basket extends Entity {
      /** @primaryKey generated */ basketNo: number;
      buyerRole: Role;
      /** @hasMany */ lines?: BasketLine[];
    }
    /** @table */
    export interface BasketLine extends Entity {
      /** @primaryKey generated */ id: number;
      /** @references */ basket: Basket;
    }`,
});
const tables: any[] = [];

beforeAll(async () => {
  await project.generate({
    naming: {
      table: (entity) => `t_${inflect.snakeCase(entity)}`,
      column: (property) => `c_${inflect.snakeCase(property)}`,
    },
    enumConverter: './src/model#byName',
  });
  tables.push(...require(project.output).tables);
});

describeEachDriver('tables that a naming strategy has named', (driver) => {
  const h = useDatabase(driver, tables);

  test('keep their references, collections and converters', async () => {
    const { Basket, BasketLine, BasketLines, sequencesOf } = require(project.output);
    const { baskets, basketLines } = sequencesOf(h.db);
    expect(describeTable(BasketLines).foreignKeys).toMatchObject([
      { columns: ['c_basket_basket_no'], targetTable: 't_basket', targetColumns: ['c_basket_no'] },
    ]);
    await baskets.add(Basket({ buyerRole: 0 }));
    await basketLines.add(BasketLine({ basket: await baskets.add(Basket({ buyerRole: 1 })) }));
    expect(await h.raw.query('select c_buyer_role from t_basket where c_basket_no = 2')).toEqual([
      { c_buyer_role: 'Guest' },
    ]);
    expect(await basketLines.count((line: any) => line.basket.buyerRole.inList([1]))).toBe(1);
    expect(await baskets.include('lines').findById(2)).toMatchObject({ buyerRole: 1, lines: [{ id: 1 }] });
  });
});
