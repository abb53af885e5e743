// A fresh process that imports a library and its schema, connects, and finds one customer.
import { performance } from 'node:perf_hooks';
import { connectLibrary } from '../harness/libraries.mjs';

const [name, driver, url, id] = process.argv.slice(2);

const cpuBefore = process.cpuUsage();
const started = performance.now();
const library = await connectLibrary(name, { driver, url });
const customer = await library.find(id);
const wall = performance.now() - started;
const { user, system } = process.cpuUsage(cpuBefore);

const { WORKLOADS } = await import('../harness/workloads.mjs');
const result = { wall, cpu: (user + system) / 1000, digest: WORKLOADS.find.digest([customer]) };
process.stdout.write(JSON.stringify(result), () => process.exit());
