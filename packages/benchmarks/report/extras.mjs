import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { duration, figure, megabytes, table, whole } from './format.mjs';
import { librariesIn } from './results.mjs';

export const EXTRA_TABLES = {
  tracking: ({ bytesPerEntity, flushOne }) =>
    table(
      ['Measured on better-sqlite3', 'Result'],
      [
        ['Heap for a product as an entity', `${whole(bytesPerEntity.entity)} bytes`],
        ['Heap for a product as a plain object', `${whole(bytesPerEntity.plain)} bytes`],
        ...Object.entries(flushOne).map(([loaded, time]) => [
          `Flush one change, ${whole(Number(loaded))} entities loaded`,
          duration(time),
        ]),
      ],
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
