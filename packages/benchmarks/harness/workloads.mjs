// A step of a workload: `plan` and `check` run in the main process, `run` and `digest` in the library's. Only `run` is timed.
import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { employeeNumbered, times } from './data.mjs';

const CALLS_PER_STEP = 200;

/** JSON tells 1 from '1' and a date from its text, so a library must give the right types too. */
const line = (e, d = e.department) =>
  JSON.stringify([e.id, e.name, e.job, e.hireDate, e.salary, d.id, d.name, d.location]);
const digestOf = (lines) => createHash('sha1').update(lines.sort().join()).digest('hex');
const digestEmployees = (employees) => digestOf(employees.map((employee) => line(employee)));

let serial = 0;
/** Distinct, and spread over the table. */
const someKeys = (count, { employees }) => times(count, () => 1 + ((++serial * 7919) % employees));
/** Each salary is one that no row has had. */
const raises = (keys) => keys.map((id) => ({ id, salary: 100_000 + ++serial }));

const withKeys = (company, keys) => company.read((query) => query.whereIn('e.id', keys));

async function checkRaises(company, changes) {
  const stored = await withKeys(
    company,
    changes.map(({ id }) => id),
  );
  const salaries = (rows) => new Map(rows.map(({ id, salary }) => [id, salary]));
  deepStrictEqual(salaries(stored), salaries(changes));
  await company.tidy();
}

/** `memo` lasts for one workload, during which these rows do not change. */
async function checkAll(company, _input, digest, memo) {
  equal(digest, (memo.all ??= digestEmployees(await company.read())));
}

export const WORKLOADS = {
  find: {
    calls: CALLS_PER_STEP,
    plan: (company) => someKeys(CALLS_PER_STEP, company),
    async run(library, keys) {
      const found = [];
      for (const id of keys) found.push(await library.find(id));
      return found;
    },
    digest: digestEmployees,
    check: async (company, keys, digest) => equal(digest, digestEmployees(await withKeys(company, keys))),
  },
  load: {
    run: (library) => library.load(),
    digest: digestEmployees,
    check: checkAll,
  },
  json: {
    run: async (library) => JSON.stringify(await library.load()),
    digest: (text) => digestEmployees(JSON.parse(text)),
    check: checkAll,
  },
  update: {
    calls: CALLS_PER_STEP,
    plan: (company) => raises(someKeys(CALLS_PER_STEP, company)),
    async run(library, changes) {
      for (const { id, salary } of changes) await library.update(id, salary);
    },
    check: checkRaises,
  },
  insert: {
    plan: ({ employees, departments }) => times(employees, (i) => employeeNumbered(employees + i + 1, departments)),
    run: (library, rows, startClock) => library.insert(rows, startClock),
    digest: (added) => digestOf(added.map(({ id, name }) => JSON.stringify([id, name]))),
    async check(company, rows, digest) {
      const stored = await company.read((query) => query.where('e.id', '>', company.employees));
      const content = (e) => [e.name, e.job, e.hireDate, e.salary, e.departmentId ?? e.department.id].join();
      equal(digest, this.digest(stored));
      const given = new Set(rows.map(content));
      ok(stored.every((employee) => given.delete(content(employee))) && given.size === 0);
      await company.knex('t_employee').where('id', '>', company.employees).delete();
      await company.tidy();
    },
  },
  flush: {
    plan: ({ employees }) => raises(times(employees / 10, (i) => i + 1)),
    run: (library, changes, startClock) => library.flush(changes, startClock),
    check: checkRaises,
  },
  include: {
    run: (library) => library.include(),
    digest: (departments) => digestOf(departments.flatMap((d) => [...d.employees].map((e) => line(e, d)))),
    check: checkAll,
  },
};
