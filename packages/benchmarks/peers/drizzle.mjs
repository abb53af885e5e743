import { eq, inArray, relations, sql } from 'drizzle-orm';
import { drizzle as onSqlite } from 'drizzle-orm/better-sqlite3';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import * as pg from 'drizzle-orm/pg-core';
import * as sqlite from 'drizzle-orm/sqlite-core';
import { chunksOf } from '../harness/data.mjs';
import { withKey } from '../libraries/raw-rows.mjs';

function schemaOf(table, key, { integer, text, date = text }) {
  const departments = table('t_department', {
    id: key().primaryKey(),
    name: text().notNull(),
    location: text().notNull(),
  });
  const employees = table('t_employee', {
    id: key().primaryKey(),
    name: text().notNull(),
    job: text().notNull(),
    hireDate: date('hire_date').notNull(),
    salary: integer().notNull(),
    departmentId: integer('department_id').notNull(),
  });
  return {
    departments,
    employees,
    ofDepartments: relations(departments, ({ many }) => ({ employees: many(employees) })),
    ofEmployees: relations(employees, ({ one }) => ({
      department: one(departments, { fields: [employees.departmentId], references: [departments.id] }),
    })),
  };
}

export function connect({ driver, url }, { prepared }) {
  const isPostgres = driver === 'pg';
  const schema = isPostgres
    ? schemaOf(pg.pgTable, pg.serial, pg)
    : schemaOf(sqlite.sqliteTable, sqlite.integer, sqlite);
  const db = (isPostgres ? onPostgres : onSqlite)(url, { schema });
  const { departments, employees } = schema;
  const { id, name, job, hireDate, salary } = employees;

  const all = () =>
    db
      .select({ id, name, job, hireDate, salary, department: departments })
      .from(employees)
      .leftJoin(departments, eq(departments.id, employees.departmentId));
  const one = (key) => all().where(eq(id, key));
  const setSalary = (key, value) => db.update(employees).set({ salary: value }).where(eq(id, key));
  const withMembers = () => db.query.departments.findMany({ with: { employees: true } });
  const insertChunk = (tx, chunk) => tx.insert(employees).values(chunk).returning({ id });
  const withKeys = (rows, keys) => rows.map((row, i) => withKey(row, keys[i].id));

  const plain = {
    find: async (key) => (await one(key))[0],
    load: () => all(),
    update: async (key, value) => setSalary((await plain.find(key)).id, value),
    async insert(rows) {
      const chunks = chunksOf(rows, 1000);
      // A transaction of better-sqlite3 is synchronous.
      if (!isPostgres)
        return withKeys(
          rows,
          db.transaction((tx) => chunks.flatMap((chunk) => insertChunk(tx, chunk).all())),
        );
      return db.transaction(async (tx) => {
        const keys = [];
        for (const chunk of chunks) keys.push(...(await insertChunk(tx, chunk)));
        return withKeys(rows, keys);
      });
    },
    // One statement with a CASE, as Drizzle's guide to updating many rows has it.
    flush(changes) {
      const cases = changes.map((change) => sql`when ${id} = ${change.id} then cast(${change.salary} as integer)`);
      return db
        .update(employees)
        .set({ salary: sql`(case ${sql.join(cases, sql` `)} end)` })
        .where(
          inArray(
            id,
            changes.map((change) => change.id),
          ),
        );
    },
    include: withMembers,
  };
  if (!prepared) return plain;

  const { placeholder } = sql;
  const anyRow = Object.fromEntries(
    ['name', 'job', 'hireDate', 'salary', 'departmentId'].map((key) => [key, placeholder(key)]),
  );
  const statements = {
    one: one(placeholder('id')).prepare('one'),
    all: all().prepare('all'),
    setSalary: setSalary(placeholder('id'), placeholder('salary')).prepare('setSalary'),
    insert: db.insert(employees).values(anyRow).prepare('insert'),
    withMembers: withMembers().prepare('withMembers'),
  };
  const find = async (key) => (await statements.one.execute({ id: key }))[0];
  // On PostgreSQL a statement for each row would be a round trip for each, so its bulk writes stay unprepared.
  const rowByRow = {
    insert: (rows) => db.transaction(() => rows.map((row) => withKey(row, statements.insert.run(row).lastInsertRowid))),
    flush: (changes) => db.transaction(() => changes.forEach((change) => statements.setSalary.run(change))),
  };
  return {
    ...(isPostgres ? plain : rowByRow),
    find,
    load: () => statements.all.execute(),
    update: async (key, value) => statements.setSalary.execute({ id: (await find(key)).id, salary: value }),
    include: () => statements.withMembers.execute(),
  };
}
