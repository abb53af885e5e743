import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { WORKLOADS } from '../harness/workloads.mjs';
import { multiple, spread, table, time } from './format.mjs';
import { coveredBy, librariesIn, meanRatio, MEANS, ratiosOf, summaryOf } from './results.mjs';

const labelsOf = (libraries) => libraries.map((library) => LIBRARIES[library].label);

/** A cell is empty where the library has no code for the workload. */
function cell(results, library, describe) {
  if (!results[library]) return '';
  return results[library].samples ? describe() : 'failed';
}

/** The raw driver's times, and the others' as multiples of those. */
function comparisonTable(part, measure) {
  const libraries = librariesIn(part);
  const describe = (results, library) => {
    const ratios = library !== 'raw' && ratiosOf(results, library, measure);
    const summary = ratios || summaryOf(results, library, measure);
    return `${ratios ? multiple(summary.median) : time(summary.median)} ${spread(summary)}`;
  };
  const rows = Object.entries(part).map(([workload, results]) => [
    WORKLOADS[workload].label,
    ...libraries.map((library) => cell(results, library, () => describe(results, library))),
  ]);
  const means = Object.values(MEANS)
    .filter((mean) => coveredBy(mean, part).length > 1)
    .map((mean) => {
      const ratios = libraries.map((library) => meanRatio(part, library, mean, measure));
      return [`**${mean.label}**`, ...ratios.map((ratio) => (ratio ? multiple(ratio) : ''))];
    });
  return table(['Workload', ...labelsOf(libraries)], [...rows, ...means]);
}

export const wallTable = (part) => comparisonTable(part, 'wall');
export const cpuTable = (part) => comparisonTable(part, 'cpu');

export const roundTripsOf = (results, library) => +summaryOf(results, library, 'roundTrips').median.toFixed(1);

/** Wall time, with the round trips in brackets. */
export function relayTable(part) {
  const libraries = librariesIn(part);
  const describe = (results, library) =>
    `${time(summaryOf(results, library).median)} (${roundTripsOf(results, library)})`;
  const rows = Object.entries(part).map(([workload, results]) => [
    WORKLOADS[workload].label,
    ...libraries.map((library) => cell(results, library, () => describe(results, library))),
  ]);
  return table(['Time (round trips)', ...labelsOf(libraries)], rows);
}

export function startUpTable(databases) {
  const libraries = librariesIn(Object.values(databases).map(({ startUp }) => startUp));
  const rows = Object.entries(databases).flatMap(([driver, { startUp }]) =>
    Object.entries({ wall: 'wall time', cpu: 'CPU' }).map(([measure, label]) => [
      `${DATABASES[driver].label}, ${label}`,
      ...libraries.map((library) => cell(startUp, library, () => time(summaryOf(startUp, library, measure).median))),
    ]),
  );
  return table(['Start-up', ...labelsOf(libraries)], rows);
}
