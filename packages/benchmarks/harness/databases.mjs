import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import testkit from '@sluice-orm/testkit';
import knex from 'knex';
import { onDatabaseCore } from './cores.mjs';
import { chunksOf, departmentNumbered, employeeNumbered, EMPLOYEES_PER_DEPARTMENT, times } from './data.mjs';

/** In memory where the system has such a folder: the disk would add the same wait to every library. */
function sqliteFile() {
  const folder = mkdtempSync(path.join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'sluice-bench-'));
  const stop = () => rmSync(folder, { recursive: true, force: true });
  process.once('exit', stop);
  return { url: path.join(folder, 'company.db'), stop };
}

const SQLITE = {
  start: sqliteFile,
  isAvailable: true,
  config: (filename) => ({ client: 'better-sqlite3', connection: { filename }, useNullAsDefault: true }),
  setUp: 'pragma journal_mode = wal',
  key: 'integer primary key',
  version: `select 'SQLite ' || sqlite_version() as version`,
};

const mysqlFamily = (label) => ({
  label,
  driver: 'mysql2',
  config: (connection) => ({ client: 'mysql2', connection }),
  key: 'integer primary key auto_increment',
  version: `select concat('${label} ', substring_index(version(), '-', 1)) as version`,
});

/** Each is named after its driver, unless it shares that with another. */
export const DATABASES = {
  pg: {
    label: 'PostgreSQL',
    start: testkit.startPostgres,
    isAvailable: testkit.hasPostgres,
    config: (connection) => ({ client: 'pg', connection }),
    key: 'serial primary key',
    tidy: 'vacuum analyze t_department, t_employee',
    version: `select 'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1) as version`,
  },
  'better-sqlite3': { label: 'better-sqlite3', ...SQLITE },
  mysql: { ...mysqlFamily('MySQL'), start: testkit.startMysqlOrMariaDb, isAvailable: testkit.hasMysql },
  mariadb: { ...mysqlFamily('MariaDB'), start: testkit.startMariaDb, isAvailable: testkit.hasMariaDb },
  sqlite3: { label: 'sqlite3', ...SQLITE },
};

export const driverOf = (database) => DATABASES[database].driver ?? database;

/** A throwaway database, and a connection to it that no measured library shares. */
class Company {
  static async start(database) {
    return new Company(database, await onDatabaseCore(DATABASES[database].start));
  }

  constructor(database, server) {
    this.kind = DATABASES[database];
    this.server = server;
    this.target = { driver: driverOf(database), url: server.url };
    this.knex = knex(this.kind.config(server.url));
  }

  async fill(employees) {
    const { knex, kind } = this;
    this.employees = employees;
    this.departments = employees / EMPLOYEES_PER_DEPARTMENT;
    if (kind.setUp) await knex.raw(kind.setUp);
    await knex.schema.dropTableIfExists('t_employee').dropTableIfExists('t_department');
    await knex.raw(
      `create table t_department (id ${kind.key}, name varchar(128) not null, location varchar(128) not null)`,
    );
    await knex.raw(`create table t_employee (
      id ${kind.key}, name varchar(128) not null, job varchar(128) not null, hire_date date not null,
      salary integer not null, department_id integer not null, foreign key (department_id) references t_department (id))`);
    await knex.raw('create index t_employee_department_id on t_employee (department_id)');
    for (const chunk of chunksOf(
      times(this.departments, (i) => departmentNumbered(i + 1)),
      500,
    ))
      await knex('t_department').insert(chunk);
    const rows = times(employees, (i) => {
      const { hireDate, departmentId, ...rest } = employeeNumbered(i + 1, this.departments);
      return { ...rest, hire_date: hireDate, department_id: departmentId };
    });
    for (const chunk of chunksOf(rows, 500)) await knex('t_employee').insert(chunk);
    await this.tidy();
  }

  /** The stored employees, with their departments, that meet a condition on `e`. */
  async read(narrow = (query) => query) {
    const hireDate = this.knex.raw('cast(e.hire_date as char(10)) as ??', ['hireDate']);
    const rows = await narrow(this.knex('t_employee as e'))
      .join('t_department as d', 'd.id', 'e.department_id')
      .select('e.id', 'e.name', 'e.job', hireDate, 'e.salary', 'd.id as key', 'd.name as title', 'd.location');
    return rows.map(({ id, name, job, hireDate, salary, key, title, location }) => ({
      id,
      name,
      job,
      hireDate,
      salary,
      department: { id: key, name: title, location },
    }));
  }

  /** Leaves no dead rows for the next library to step over. */
  async tidy() {
    if (this.kind.tidy) await this.knex.raw(this.kind.tidy);
  }

  async version() {
    return (await this.knex.from(this.knex.raw(`(${this.kind.version}) as v`)))[0].version;
  }

  async stop() {
    await this.knex.destroy();
    await this.server.stop();
  }
}

export async function withCompany(database, employees, use) {
  const company = await Company.start(database);
  try {
    await company.fill(employees);
    return await use(company);
  } finally {
    await company.stop();
  }
}
