import { deepStrictEqual } from 'node:assert/strict';
import { startChild } from '../harness/child.mjs';
import { EMPLOYEES } from '../harness/data.mjs';
import { withCompany } from '../harness/databases.mjs';
import { sendLoad } from '../harness/http-load.mjs';
import { interleave } from '../harness/rounds.mjs';

const STACKS = ['raw', 'sluice', 'mikro-orm'];

const ROUTES = {
  'GET one employee': (id) => `GET /employees/${id}`,
  'PUT its salary': (id, salary) => `PUT /employees/${id}/salary/${salary}`,
};

/** Requests per second by route and library, at 50 connections. */
export function measureExpress({ requestsMs, rounds }) {
  return withCompany('pg', EMPLOYEES, async (company) => {
    const servers = STACKS.map(() => startChild(new URL('express-server.mjs', import.meta.url)));
    let salary = 100_000;

    async function sample(port, route, durationMs) {
      const keys = [];
      salary++;
      const next = () => route(keys[keys.push(1 + ((keys.length * 7919) % EMPLOYEES)) - 1], salary);
      const { bodies, perSecond } = await sendLoad(port, { connections: 50, durationMs }, next);
      const stored = new Map((await company.read()).map((employee) => [employee.id, employee]));
      const answers = bodies.map((body) => JSON.parse(body)).sort((a, b) => a.id - b.id);
      deepStrictEqual(
        answers,
        keys.sort((a, b) => a - b).map((id) => stored.get(id)),
      );
      await company.tidy();
      return perSecond;
    }

    try {
      const ports = await Promise.all(STACKS.map((library, i) => servers[i].call('listen', library, company.target)));
      const results = {};
      for (const [name, route] of Object.entries(ROUTES)) {
        for (const port of ports) await sample(port, route, 8 * requestsMs);
        const one = (library) => sample(ports[STACKS.indexOf(library)], route, requestsMs);
        results[name] = await interleave(STACKS, one, Math.ceil(rounds / 2));
      }
      return results;
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  });
}
