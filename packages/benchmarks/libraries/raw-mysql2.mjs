import mysql from 'mysql2/promise';
import { chunksOf } from '../harness/data.mjs';
import {
  departmentFrom,
  employeeFrom,
  INSERT,
  SELECT_DEPARTMENTS,
  SELECT_EMPLOYEES,
  SELECT_MEMBERS,
  withKey,
  withMembers,
  placeholders,
  valuesOf,
} from './raw-rows.mjs';

export function connect({ url }) {
  const pool = mysql.createPool({ uri: url, dateStrings: true, rowsAsArray: true });
  const run = async (sql, values, on = pool) => (await on.execute(sql, values))[0];
  const selectOne = `${SELECT_EMPLOYEES} where e.id = ?`;
  const find = async (id) => employeeFrom((await run(selectOne, [id]))[0]);
  async function inChunks(items, size, write) {
    const connection = await pool.getConnection();
    await connection.beginTransaction();
    for (const chunk of chunksOf(items, size)) await write(chunk, connection);
    await connection.commit();
    connection.release();
  }
  return {
    find,
    load: async () => (await run(SELECT_EMPLOYEES)).map(employeeFrom),
    update: async (id, salary) => run('update t_employee set salary = ? where id = ?', [salary, (await find(id)).id]),
    async insert(rows) {
      const added = [];
      await inChunks(rows, 1000, async (chunk, connection) => {
        const sql = `${INSERT} values ${placeholders(chunk.length, '(?, ?, ?, ?, ?)')}`;
        const { insertId } = await run(sql, chunk.flatMap(valuesOf), connection);
        chunk.forEach((row, i) => added.push(withKey(row, insertId + i)));
      });
      return added;
    },
    flush: (changes) =>
      inChunks(changes, 250, (chunk, connection) => {
        const cases = 'when ? then ? '.repeat(chunk.length);
        const sql = `update t_employee set salary = case id ${cases} end where id in (${placeholders(chunk.length)})`;
        return run(sql, [...chunk.flatMap(({ id, salary }) => [id, salary]), ...chunk.map(({ id }) => id)], connection);
      }),
    async include() {
      const found = (await run(SELECT_DEPARTMENTS)).map(departmentFrom);
      const sql = `${SELECT_MEMBERS} where department_id in (${placeholders(found.length)})`;
      return withMembers(
        found,
        await run(
          sql,
          found.map(({ id }) => id),
        ),
      );
    },
  };
}
