import { snakeCase } from 'sluice-orm/internal';

const IRREGULAR: readonly (readonly [singular: string, plural: string])[] = [
  ['person', 'people'],
  ['child', 'children'],
  ['man', 'men'],
  ['woman', 'women'],
  ['leaf', 'leaves'],
  ['shelf', 'shelves'],
  ['half', 'halves'],
  ['life', 'lives'],
  ['hero', 'heroes'],
  ['quiz', 'quizzes'],
  ['movie', 'movies'],
  ['cookie', 'cookies'],
  ['cache', 'caches'],
  ['status', 'statuses'],
  ['bonus', 'bonuses'],
  ['bus', 'buses'],
  ['campus', 'campuses'],
  ['alias', 'aliases'],
  ['analysis', 'analyses'],
  ['menu', 'menus'],
  ...['series', 'species', 'news', 'staff', 'data', 'media', 'sheep'].map((word) => [word, word] as const),
];

const wordsOf = (name: string): string[] => snakeCase(name).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

const capitalized = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());

/** Changes the last word of a name, and keeps its case. */
function withLastWord(name: string, change: (word: string) => string): string {
  return name.replace(/(?:[A-Z]?[a-z]+|[A-Z]+|[^A-Za-z])$/, (word) => {
    const lower = word.toLowerCase();
    const changed = change(lower);
    let kept = 0;
    while (kept < lower.length && lower[kept] === changed[kept]) kept++;
    return word.slice(0, kept) + changed.slice(kept);
  });
}

function pluralOf(word: string): string {
  const irregular = IRREGULAR.find((forms) => forms.includes(word));
  if (irregular) return irregular[1];
  if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
  if (/(ss|us|is|x|z|ch|sh)$/.test(word)) return `${word}es`;
  return word.endsWith('s') ? word : `${word}s`;
}

function singularOf(word: string): string {
  const irregular = IRREGULAR.find((forms) => forms.includes(word));
  if (irregular) return irregular[0];
  if (/..ies$/.test(word)) return `${word.slice(0, -3)}y`;
  if (/(ss|x|zz|ch|sh)es$/.test(word)) return word.slice(0, -2);
  return /[^sui]s$/.test(word) ? word.slice(0, -1) : word;
}

/** Spellings of a name, for naming strategies and plug-ins. `plural` and `singular` know common English only. */
export const inflect = {
  /** `hireDate` gives `hire_date`, as `table` names a column. */
  snakeCase,
  /** `hire_date` gives `hireDate`. */
  camelCase: (name: string): string =>
    wordsOf(name)
      .map((word, i) => (i === 0 ? word : capitalized(word)))
      .join(''),
  /** `invoice_line` gives `InvoiceLine`. */
  pascalCase: (name: string): string => wordsOf(name).map(capitalized).join(''),
  /** `Category` gives `Categories`. */
  plural: (name: string): string => withLastWord(name, pluralOf),
  /** `Categories` gives `Category`. */
  singular: (name: string): string => withLastWord(name, singularOf),
};
