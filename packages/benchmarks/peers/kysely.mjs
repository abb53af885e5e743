import Sqlite from 'better-sqlite3';
import { Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import pg from 'pg';
import { chunksOf } from '../harness/data.mjs';
import { asColumns, EMPLOYEE_COLUMNS, grouped, JOINED_COLUMNS, nested } from '../libraries/flat-rows.mjs';
import { readDatesAsText } from '../libraries/pg-dates.mjs';
import { withKey } from '../libraries/raw-rows.mjs';

export function connect({ driver, url }) {
  readDatesAsText();
  const dialect =
    driver === 'pg'
      ? new PostgresDialect({ pool: new pg.Pool({ connectionString: url }) })
      : new SqliteDialect({ database: new Sqlite(url) });
  const db = new Kysely({ dialect });
  const joined = db
    .selectFrom('t_employee as e')
    .leftJoin('t_department as d', 'd.id', 'e.department_id')
    .select(JOINED_COLUMNS);
  const find = async (id) => nested(await joined.where('e.id', '=', id).executeTakeFirst());
  const setSalary = (on, id, salary) => on.updateTable('t_employee').set({ salary }).where('id', '=', id).execute();
  return {
    find,
    load: async () => (await joined.execute()).map(nested),
    update: async (id, salary) => setSalary(db, (await find(id)).id, salary),
    insert: (rows) =>
      db.transaction().execute(async (trx) => {
        const added = [];
        for (const chunk of chunksOf(rows, 1000)) {
          const keys = await trx.insertInto('t_employee').values(chunk.map(asColumns)).returning('id').execute();
          chunk.forEach((row, i) => added.push(withKey(row, keys[i].id)));
        }
        return added;
      }),
    flush: (changes) =>
      db.transaction().execute(async (trx) => {
        for (const { id, salary } of changes) await setSalary(trx, id, salary);
      }),
    async include() {
      const departments = await db.selectFrom('t_department').selectAll().execute();
      const keys = departments.map(({ id }) => id);
      const members = db.selectFrom('t_employee as e').select(EMPLOYEE_COLUMNS).where('department_id', 'in', keys);
      return grouped(departments, await members.execute());
    },
  };
}
