// The README's table, and the sentences that hold figures.
import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { WORKLOADS } from '../harness/workloads.mjs';
import { multiple, table, time } from './format.mjs';
import { failuresOf, fastestRival, meanRatio, MEANS, ratioOf, summaryOf } from './results.mjs';
import { roundTripsOf } from './tables.mjs';

const shown = (value, format) => (value === undefined ? '' : format(value));

/** Sluice's two figures, and that of the fastest other library. */
function cellsOf(figureOf, format) {
  const rival = fastestRival(figureOf);
  return [
    shown(figureOf('sluice'), format),
    shown(figureOf('sluice-plain'), format),
    shown(rival, () => `${format(figureOf(rival))} ${LIBRARIES[rival].label}`),
  ];
}

export function readmeTable({ databases }) {
  const row = (label, figureOf, format = multiple) => [
    label,
    ...Object.values(databases).flatMap((results) => cellsOf((library) => figureOf(results, library), format)),
  ];
  const head = Object.keys(databases).flatMap((driver) => [
    `${DATABASES[driver].label}: Sluice`,
    '`plain()`',
    'Fastest other',
  ]);
  const roundTrips = (workload, label) =>
    row(
      label,
      ({ relay }, library) => relay?.[workload][library]?.samples && roundTripsOf(relay[workload], library),
      String,
    );
  return table(
    ['', ...head],
    [
      ...Object.entries(WORKLOADS).map(([name, { label }]) =>
        row(label, ({ direct }, library) => ratioOf(direct[name], library)),
      ),
      ...[MEANS.database, MEANS.all].map((mean) =>
        row(`**${mean.label}**`, ({ direct }, library) => meanRatio(direct, library, mean)),
      ),
      roundTrips('order', 'Round trips of the order'),
      roundTrips('checkout', 'Round trips of the checkout'),
      row('Import, connect, first query', ({ startUp }, library) => summaryOf(startUp, library)?.median, time),
    ],
  );
}

export function sortingSentence({ databases }) {
  const { sort } = databases.pg.direct;
  const [entities, plain] = ['sluice', 'sluice-plain'].map((library) => summaryOf(sort, library)?.median);
  if (!entities || !plain) return 'The workload that sorts and sums failed in this run.';
  return (
    `Sorting and summing 10,000 products took ${time(entities)} over entities and ${time(plain)} over plain objects, ` +
    `which is **${(entities / plain).toFixed(1)} times as long**.`
  );
}

export const relaySentence = ({ databases }) =>
  `The relay is set to 1 ms each way. Measured with \`select 1\`, it added ${time(databases.pg.relayAddedMs)} to a round trip.`;

export function environment(run) {
  const { date, seconds, machine, versions, databases } = run;
  const { cpu, cores, memoryGb, system, node, loadAtStart } = machine;
  const packages = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  const failures = failuresOf(run);
  return [
    `- **Run:** ${date.slice(0, 10)}, in ${seconds} s. The load average before it was ${loadAtStart.toFixed(2)}.`,
    `- **Machine:** ${cpu}, ${cores} cores, ${memoryGb} GB, ${system}, Node ${node}.`,
    `- **Databases:** ${Object.values(databases)
      .map(({ version }) => version)
      .join(', ')}.`,
    `- **Packages:** ${packages.join(', ')}.`,
    ...(failures.length > 0 ? ['- **Failed, and so without figures:**', ...failures.map((line) => `  ${line}`)] : []),
  ].join('\n');
}
