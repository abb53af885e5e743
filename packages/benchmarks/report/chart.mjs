import { DATABASES } from '../harness/databases.mjs';
import { LIBRARIES } from '../harness/libraries.mjs';
import { multiple } from './format.mjs';
import { librariesIn, meanRatio, MEANS } from './results.mjs';

const [PANEL, LABELS, LONGEST_BAR, ROW, TOP] = [420, 130, 220, 24, 68];

function panel(driver, workloads, left) {
  const bars = librariesIn(workloads)
    .map((library) => ({ library, mean: meanRatio(workloads, library, MEANS.database) }))
    .filter(({ mean }) => mean)
    .sort((a, b) => a.mean - b.mean);
  const shapes = bars.flatMap(({ library, mean }, i) => {
    const [x, y, width] = [left + LABELS, TOP + i * ROW, Math.round((LONGEST_BAR * mean) / bars.at(-1).mean)];
    const isOwn = library === 'sluice';
    const weight = isOwn ? ' font-weight="bold"' : '';
    return [
      `<text x="${x - 8}" y="${y + 13}" text-anchor="end"${weight}>${LIBRARIES[library].label}</text>`,
      `<rect x="${x}" y="${y}" width="${width}" height="17" fill="${isOwn ? '#0969da' : '#afb8c1'}"/>`,
      `<text x="${x + width + 6}" y="${y + 13}"${weight}>${multiple(mean)}</text>`,
    ];
  });
  const title = `<text x="${left + LABELS}" y="${TOP - 10}" font-weight="bold">${DATABASES[driver].label}</text>`;
  return { rows: bars.length, shapes: [title, ...shapes] };
}

/** A bar for each library's geometric mean, in a panel for each database. */
export function chart(databases) {
  const panels = Object.entries(databases).map(([driver, { direct }], i) => panel(driver, direct, i * PANEL));
  const [width, height] = [PANEL * panels.length, TOP + ROW * Math.max(...panels.map(({ rows }) => rows)) + 10];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" fill="#1f2328">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    '<text x="16" y="26" font-size="15">Wall time as a multiple of the raw driver: geometric mean, without sorting. Shorter is faster.</text>',
    ...panels.flatMap(({ shapes }) => shapes),
    '</svg>\n',
  ].join('\n');
}
