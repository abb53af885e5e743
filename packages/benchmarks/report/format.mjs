export const figure = (value) =>
  value.toLocaleString(
    'en-US',
    value >= 1000 ? { maximumFractionDigits: 0 } : { minimumSignificantDigits: 3, maximumSignificantDigits: 3 },
  );
export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const megabytes = (bytes) => `${figure(bytes / 1e6)} MB`;

export const multiple = (value) => `${value < 10 ? value.toFixed(2) : figure(value)}×`;

export function time(ms) {
  const [unit, factor] = ms < 1 ? ['µs', 1000] : ms < 1000 ? ['ms', 1] : ['s', 0.001];
  return `${figure(ms * factor)} ${unit}`;
}

/** Half the distance between the quartiles, as a share of the median. */
export const spread = ({ median, q1, q3 }) => `±${Math.round((50 * (q3 - q1)) / median)}%`;

export const duration = (summary) => `${time(summary.median)} ${spread(summary)}`;

/** Markdown that also reads well in a terminal. */
export function table(head, rows) {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i].length)));
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
