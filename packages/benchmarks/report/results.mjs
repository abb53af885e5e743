// Figures from the samples. `results` holds those of one workload by library, and `part` holds results by workload.
import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { geometricMean, summarize } from '../harness/statistics.mjs';
import { WORKLOADS } from '../harness/workloads.mjs';

/** `measure` is 'wall', 'cpu' or 'roundTrips'. Gives `undefined` for a library without samples. */
export function summaryOf(results, library, measure = 'wall') {
  const samples = results[library]?.samples;
  return samples && summarize(samples.map((sample) => sample[measure]));
}

/** Each sample is compared with the raw driver's of the same round, since the machine's speed drifts. */
export function ratiosOf(results, library, measure = 'wall') {
  const [own, raw] = [results[library]?.samples, results.raw.samples];
  return own && raw && summarize(own.map((sample, round) => sample[measure] / raw[round][measure]));
}

export const ratioOf = (results, library, measure) => ratiosOf(results, library, measure)?.median;

export const librariesIn = (part) =>
  Object.keys(LIBRARIES).filter((library) => Object.values(part).some((results) => library in results));

/** The workloads that each geometric mean covers. None has one that only libraries with entities can run. */
export const MEANS = {
  database: {
    label: 'Mean, without sorting',
    covers: ({ isForEntities, isInMemory }) => !isForEntities && !isInMemory,
  },
  all: { label: 'Mean, with sorting', covers: ({ isForEntities }) => !isForEntities },
  reads: { label: 'Mean of the reads', covers: ({ isRead }) => isRead },
};

export const coveredBy = (mean, part) => Object.keys(part).filter((workload) => mean.covers(WORKLOADS[workload]));

/** `undefined` unless the library has a figure for every workload of the mean. */
export function meanRatio(part, library, mean, measure) {
  const ratios = coveredBy(mean, part).map((workload) => ratioOf(part[workload], library, measure));
  return ratios.length > 0 && !ratios.includes(undefined) ? geometricMean(ratios) : undefined;
}

/** The ORM or query builder other than Sluice for which `figureOf` is least, if any has a figure. */
export function fastestRival(figureOf) {
  const rivals = Object.keys(LIBRARIES).filter((library) => LIBRARIES[library].isPeer && !LIBRARIES[library].isDriver);
  return rivals.filter((library) => figureOf(library) !== undefined).sort((a, b) => figureOf(a) - figureOf(b))[0];
}

/** A line for each thing that failed. */
export function failuresOf({ databases, extras }) {
  const failed = (results) => Object.keys(results).filter((name) => results[name].error !== undefined);
  const ofDatabases = Object.entries(databases).flatMap(([driver, { direct = {}, relay = {}, startUp = {} }]) => {
    const acrossRelay = Object.entries(relay).map(([workload, results]) => [`${workload} across the relay`, results]);
    return [...Object.entries(direct), ...acrossRelay, ['start-up', startUp]].flatMap(([name, results]) =>
      failed(results).map((library) => `- ${LIBRARIES[library].label}: ${name}, on ${DATABASES[driver].label}`),
    );
  });
  return [...ofDatabases, ...failed(extras).map((name) => `- The extra '${name}'`)];
}
