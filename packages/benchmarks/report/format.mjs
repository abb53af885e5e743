export const figure = (value) =>
  value.toLocaleString(
    'en-US',
    value >= 1000 ? { maximumFractionDigits: 0 } : { minimumSignificantDigits: 3, maximumSignificantDigits: 3 },
  );
export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const megabytes = (bytes) => `${figure(bytes / 1e6)} MB`;

export function duration({ median, q1, q3 }) {
  const [unit, factor] = median < 1 ? ['µs', 1000] : median < 1000 ? ['ms', 1] : ['s', 0.001];
  return `${figure(median * factor)} ${unit} (${figure(q1 * factor)}–${figure(q3 * factor)})`;
}

/** Markdown that also reads well in a terminal. */
export function table(head, rows) {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i].length)));
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
