import knex from 'knex';
import { asColumns, EMPLOYEE_COLUMNS, grouped, JOINED_COLUMNS, nested } from './flat-rows.mjs';
import { readDatesAsText } from './pg-dates.mjs';
import { withKey } from './raw-rows.mjs';

export function knexConfig({ driver, url }) {
  if (driver !== 'pg') return { client: driver, connection: { filename: url }, useNullAsDefault: true };
  readDatesAsText();
  return { client: driver, connection: url };
}

/** On SQLite knex writes several rows as a compound SELECT, which has at most 500 terms. */
export const rowsPerInsert = ({ driver }) => (driver === 'pg' ? 1000 : 500);

export function connect(target) {
  const db = knex(knexConfig(target));
  const joined = () =>
    db('t_employee as e').leftJoin('t_department as d', 'd.id', 'e.department_id').select(JOINED_COLUMNS);
  const find = async (id) => nested(await joined().where('e.id', id).first());
  return {
    find,
    load: async () => (await joined()).map(nested),
    update: async (id, salary) =>
      db('t_employee')
        .where({ id: (await find(id)).id })
        .update({ salary }),
    async insert(rows) {
      const keys = await db.batchInsert('t_employee', rows.map(asColumns), rowsPerInsert(target)).returning('id');
      return rows.map((row, i) => withKey(row, keys[i].id));
    },
    flush: (changes) =>
      db.transaction(async (trx) => {
        for (const { id, salary } of changes) await trx('t_employee').where({ id }).update({ salary });
      }),
    async include() {
      const departments = await db('t_department').select('id', 'name', 'location');
      const keys = departments.map(({ id }) => id);
      return grouped(departments, await db('t_employee as e').select(EMPLOYEE_COLUMNS).whereIn('department_id', keys));
    },
  };
}
