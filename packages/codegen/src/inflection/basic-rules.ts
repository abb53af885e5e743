// The rules of release 0.1. Users' programs import the names that they give, so they can never change.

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

/** Whether the rules name this very word, as a singular or as a plural. */
export const isListed = (word: string): boolean => IRREGULAR.some((forms) => forms.includes(word));

export function basicPlural(word: string): string {
  const irregular = IRREGULAR.find((forms) => forms.includes(word));
  if (irregular) return irregular[1];
  if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
  if (/(ss|us|is|x|z|ch|sh)$/.test(word)) return `${word}es`;
  return word.endsWith('s') ? word : `${word}s`;
}

export function basicSingular(word: string): string {
  const irregular = IRREGULAR.find((forms) => forms.includes(word));
  if (irregular) return irregular[0];
  if (/..ies$/.test(word)) return `${word.slice(0, -3)}y`;
  if (/(ss|x|zz|ch|sh)es$/.test(word)) return word.slice(0, -2);
  return /[^sui]s$/.test(word) ? word.slice(0, -1) : word;
}
