import { promisify } from 'node:util';
import sqlite3 from 'sqlite3';
import { chunksOf } from '../harness/data.mjs';
import {
  departmentFrom,
  employeeFrom,
  INSERT,
  placeholders,
  SELECT_DEPARTMENTS,
  SELECT_EMPLOYEES,
  SELECT_MEMBERS,
  valuesOf,
  withKey,
  withMembers,
} from './raw-rows.mjs';

/** This driver has no array rows, but an object whose keys are positions reads like one. */
const byPosition = (...columns) => columns.map((column, i) => `${column} as "${i}"`).join();
const numbered = (select) => select.replace(/(?<=select ).*?(?=\s+from)/, (list) => byPosition(...list.split(',')));

export async function connect({ url }) {
  const db = new sqlite3.Database(url);
  const statements = new Map();
  function run(sql, values = []) {
    if (!statements.has(sql)) {
      const statement = db.prepare(sql);
      statements.set(sql, promisify(statement.all.bind(statement)));
    }
    return statements.get(sql)(values);
  }
  // Each statement is a trip to another thread, so rows are written many at a time.
  async function inChunks(items, write) {
    await run('begin');
    for (const chunk of chunksOf(items, 1000)) await write(chunk);
    await run('commit');
  }
  await run('pragma foreign_keys = on');
  const [selectAll, selectDepartments] = [SELECT_EMPLOYEES, SELECT_DEPARTMENTS].map(numbered);
  const selectOne = `${selectAll} where e.id = ?`;
  const selectMembers = `${numbered(SELECT_MEMBERS)} where department_id in (select value from json_each(?))`;
  const find = async (id) => employeeFrom((await run(selectOne, [id]))[0]);
  return {
    find,
    load: async () => (await run(selectAll)).map(employeeFrom),
    update: async (id, salary) => run('update t_employee set salary = ? where id = ?', [salary, (await find(id)).id]),
    async insert(rows) {
      const added = [];
      await inChunks(rows, async (chunk) => {
        await run(`${INSERT} values ${placeholders(chunk.length, '(?, ?, ?, ?, ?)')}`, chunk.flatMap(valuesOf));
        const [{ last }] = await run('select last_insert_rowid() as last');
        chunk.forEach((row, i) => added.push(withKey(row, last - chunk.length + 1 + i)));
      });
      return added;
    },
    flush: (changes) =>
      inChunks(changes, (chunk) =>
        run(
          `update t_employee set salary = c.column2 from (values ${placeholders(chunk.length, '(?, ?)')}) as c where id = c.column1`,
          chunk.flatMap(({ id, salary }) => [id, salary]),
        ),
      ),
    async include() {
      const found = (await run(selectDepartments)).map(departmentFrom);
      return withMembers(found, await run(selectMembers, [JSON.stringify(found.map(({ id }) => id))]));
    },
  };
}
