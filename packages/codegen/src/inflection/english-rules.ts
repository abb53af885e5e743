// English as the library pluralize knows it, except where the basic rules give a right answer too, or a better one.
// A name that was right in release 0.1 must not change, so `index` keeps `indexes` and does not get `indices`.

import pluralize from 'pluralize';
import { basicPlural, basicSingular, isListed } from './basic-rules';

/** The words for which the library's answer is not taken. */
interface Exceptions {
  readonly words: readonly string[];
  /** Every word with one of these endings, since the library also applies its rules to words that it does not know. */
  readonly endings: readonly string[];
  /** Words with such an ending for which the library is right after all. */
  readonly unless: readonly string[];
}

const list = (...lines: string[]): string[] => lines.join(' ').split(' ');

/** The library conjugates these: `is` gives `are`. */
const PRONOUNS_AND_VERBS = list(
  'i we me us he she they his thou you this these that those is are was were has have',
  'myself itself herself himself themself ourselves themselves',
);

const PLURAL_EXCEPTIONS: Exceptions = {
  words: [...PRONOUNS_AND_VERBS, ...list('die oaf sis taxis maxis calliopsis coreopsis salpiglossis stypsis')],
  endings: list(
    // Latin, Greek and Hebrew words that have an English plural as well: schemas, indexes, viruses, cherubs.
    'a um us on ex ix cherub seraph',
    // Words that only look like irregular ones: Germans, formatos, golfs, moneys, waltzes, and the plural sagas.
    'man o arf lf deaf eof ey yy z as',
    // Words with two plurals: salespersons, computer mouses, hoofs.
    'person ouse hoof leaf life',
  ),
  unless: list(
    'alumna alumnus bacillus bacterium criterion erratum genus stimulus antihero superhero potato tomato atlas gas',
    'behalf bookshelf calf elf self werewolf wolf',
    'businesswoman chairwoman congresswoman policewoman saleswoman spokeswoman',
    'salesman businessman spokesman craftsman tradesman sportsman statesman draftsman ombudsman',
    'chairman policeman fireman fisherman freshman gentleman workman postman foreman seaman serviceman',
    'repairman cameraman congressman councilman lineman middleman airman crewman watchman handyman',
  ),
};

const SINGULAR_EXCEPTIONS: Exceptions = {
  words: [
    ...PRONOUNS_AND_VERBS,
    ...list('s dice dies hies vies helves delves testes bordeaux', 'muses amuses bemuses ruses'),
  ],
  endings: list(
    // Singulars that only look like plurals: metadata, basis, Redis, Bauhaus, specimen, Unternehmen.
    'a i is us men',
    // Plurals of words that end in e: excuses, masseuses, bivalves, weaves.
    'ccuses cluses cruses ecuses eruses euses fuses incuses isuses landuses ntuses tenuses thuses xcuses yuses',
    'axes eaves grooves salves starves valves chigoes faeries neses rises',
  ),
  unless: list(
    'addenda bacteria criteria curricula errata millennia phenomena schemata',
    'alumni bacilli cacti fungi nuclei radii stimuli syllabi',
    'apis kpis wikis emojis taxis alibis kiwis rabbis bureaus plateaus crises irises sheaves',
    'businesswomen chairwomen congresswomen policewomen saleswomen spokeswomen',
    'salesmen businessmen spokesmen craftsmen tradesmen sportsmen statesmen draftsmen ombudsmen',
    'chairmen policemen firemen fishermen freshmen gentlemen workmen postmen foremen seamen servicemen',
    'repairmen cameramen congressmen councilmen linemen middlemen airmen crewmen watchmen handymen',
  ),
};

function isException(word: string, { words, endings, unless }: Exceptions): boolean {
  if (isListed(word) || words.includes(word)) return true;
  return endings.some((ending) => word.endsWith(ending)) && !unless.includes(word);
}

// Where the library leaves a word as it is, the basic rules decide. The library takes `equipment` and `mail` to be
// uncountable, but an entity and its table need a name each.

export function englishPlural(word: string): string {
  const plural = pluralize.plural(word);
  return plural === word || isException(word, PLURAL_EXCEPTIONS) ? basicPlural(word) : plural;
}

export function englishSingular(word: string): string {
  const singular = pluralize.singular(word);
  return singular === word || isException(word, SINGULAR_EXCEPTIONS) ? basicSingular(word) : singular;
}
