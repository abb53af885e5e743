import { UsageError } from 'sluice-orm';
import { snakeCase } from 'sluice-orm/internal';
import { basicPlural, basicSingular } from './basic-rules';
import { englishPlural, englishSingular } from './english-rules';

/**
 * The rules for plurals and singulars. `english`, the default, makes `Wolf` of `wolves`. `0.1` gives exactly the names
 * of release 0.1, wrong ones such as `Wolve` included.
 */
export type Inflection = 'english' | '0.1';

/** Takes a word in lower case, and returns its plural or its singular. */
type WordRule = (word: string) => string;

const wordsOf = (name: string): string[] => snakeCase(name).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

const capitalized = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());

/** Changes the last word of a name and keeps its case. A word in capitals, such as `URL`, is an abbreviation. */
function withLastWord(name: string, wordRule: WordRule, abbreviationRule: WordRule = wordRule): string {
  return name.replace(/(?:[A-Z]?[a-z]+|[A-Z]+|[^A-Za-z])$/, (word) => {
    const lower = word.toLowerCase();
    const changed = /[a-z]/.test(word) ? wordRule(lower) : abbreviationRule(lower);
    let kept = 0;
    while (kept < lower.length && lower[kept] === changed[kept]) kept++;
    return word.slice(0, kept) + changed.slice(kept);
  });
}

/** Spellings of a name, for naming strategies and plug-ins. `plural` and `singular` know English only. */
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
  plural: (name: string): string => withLastWord(name, englishPlural, basicPlural),
  /** `Categories` gives `Category`. */
  singular: (name: string): string => withLastWord(name, englishSingular, basicSingular),
};

const INFLECTIONS: Readonly<Record<Inflection, typeof inflect>> = {
  english: inflect,
  '0.1': {
    ...inflect,
    plural: (name) => withLastWord(name, basicPlural),
    singular: (name) => withLastWord(name, basicSingular),
  },
};

export const isInflection = (value: unknown): value is Inflection =>
  typeof value === 'string' && Object.hasOwn(INFLECTIONS, value);

/**
 * Returns `inflect` under the given rules.
 *
 * @example
 * inflectFor('english').plural('Wolf'); // Wolves
 * inflectFor('0.1').plural('Wolf'); // Wolfs
 */
export function inflectFor(inflection: Inflection = 'english'): typeof inflect {
  if (!isInflection(inflection)) throw new UsageError("`inflection` must be the text 'english' or '0.1'.");
  return INFLECTIONS[inflection];
}
