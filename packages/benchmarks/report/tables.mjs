import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { geometricMean, summarize } from '../harness/statistics.mjs';
import { duration, figure, megabytes, table, whole } from './format.mjs';

/** Each sample is compared with the other's of the same round, since the machine's speed drifts. */
const ratios = (results, library, to = 'raw') =>
  summarize(results[library].samples.map((sample, round) => sample / results[to].samples[round]));

export const ratio = (results, library, to) => ratios(results, library, to).median;

export const librariesIn = (workloads) =>
  Object.keys(LIBRARIES).filter((library) => Object.values(workloads).some((results) => library in results));

/** `undefined` for a library that does not run every workload. */
export function meanRatio(workloads, library, to) {
  const all = Object.values(workloads);
  return all.every((results) => library in results)
    ? geometricMean(all.map((results) => ratio(results, library, to)))
    : undefined;
}

/** The raw driver's times, and the others' as multiples of those. Quartiles are in brackets. */
export function comparisonTable(workloads) {
  const cell = (results, library) => {
    if (!results[library]) return '';
    if (library === 'raw') return duration(results.raw);
    const [median, q1, q3] = ['median', 'q1', 'q3'].map((key) => figure(ratios(results, library)[key]));
    return `${median}× (${q1}–${q3})`;
  };
  const rows = librariesIn(workloads).map((library) => {
    const mean = meanRatio(workloads, library);
    const cells = Object.values(workloads).map((results) => cell(results, library));
    return [LIBRARIES[library].label, ...cells, mean ? `${figure(mean)}×` : ''];
  });
  return table(['Library', ...Object.keys(workloads), 'Geometric mean'], rows);
}

/** Each step to ten times the rows. */
export function growthSteps({ small, usual, large, roomy }) {
  const steps = [
    ['1,000 to 10,000', small, usual],
    ['10,000 to 100,000', usual, large],
    ['10,000 to 100,000, young generation × 10', usual, roomy],
  ];
  return steps.flatMap(([rows, from, to]) =>
    Object.keys(to).map((workload) => ({
      rows,
      workload,
      isDefault: to !== roomy,
      reached: to[workload],
      time: to[workload].sluice.median / from[workload].sluice.median,
      rawTime: to[workload].raw.median / from[workload].raw.median,
      heap: to[workload].bytes / from[workload].bytes,
    })),
  );
}

export const EXTRA_TABLES = {
  tracking: ({ bytesPerEntity, flushOne }) =>
    table(
      ['Measured on better-sqlite3', 'Result'],
      [
        ['Heap for each entity, over a plain object', `${whole(bytesPerEntity)} bytes`],
        ...Object.entries(flushOne).map(([loaded, time]) => [
          `Flush one change, ${whole(Number(loaded))} entities loaded`,
          duration(time),
        ]),
      ],
    ),
  scaling: (scaling) =>
    table(
      ['Employees', 'Workload', 'Time reached', 'Time grows', "Raw driver's grows", 'Heap reached', 'Heap grows'],
      growthSteps(scaling).map(({ rows, workload, reached, time, rawTime, heap }) => [
        rows,
        workload,
        duration(reached.sluice),
        `${figure(time)}×`,
        `${figure(rawTime)}×`,
        megabytes(reached.bytes),
        `${figure(heap)}×`,
      ]),
    ),
  growth: (byLoop) =>
    table(
      ['In one unit of work', 'Rows', 'CPU time reached', 'Time grows', 'Heap reached', 'Heap grows'],
      Object.values(byLoop).map(({ label, rows, small, large }) => [
        label,
        `${whole(rows)} to ${whole(10 * rows)}`,
        duration(large.time),
        `${figure(large.time.median / small.time.median)}×`,
        megabytes(large.bytes),
        `${figure(large.bytes / small.bytes)}×`,
      ]),
    ),
  shapes: (byDriver) =>
    table(
      ['Database', 'Queries', 'Shapes', 'Heap halfway', 'Heap at the end', "Most of the server's statements"],
      Object.entries(byDriver).map(([driver, { queries, shapes, checkpoints }]) => [
        DATABASES[driver].label,
        whole(queries),
        whole(shapes),
        megabytes(checkpoints[4].heap),
        megabytes(checkpoints[9].heap),
        checkpoints[0].statements ? whole(Math.max(...checkpoints.map(({ statements }) => statements))) : '',
      ]),
    ),
  express: (byRoute) =>
    table(
      ['Requests per second', ...Object.keys(byRoute)],
      librariesIn(byRoute).map((library) => [
        LIBRARIES[library].label,
        ...Object.values(byRoute).map(
          ({ [library]: { median, q1, q3 } }) => `${whole(median)} (${whole(q1)}–${whole(q3)})`,
        ),
      ]),
    ),
  types: ({ times, instantiations }) =>
    table(
      ['Library', '`tsc`', 'Runs', 'Type instantiations'],
      Object.entries(times).map(([library, time]) => [
        LIBRARIES[library].label,
        duration(time),
        whole(time.samples.length),
        whole(instantiations[library]),
      ]),
    ),
};
