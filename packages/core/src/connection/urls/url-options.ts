import type { Knex } from 'knex';
import { UsageError } from '../../errors/errors';
import { warnOnce } from '../events';

/** One option of a URL, with its name as it was written. */
export interface UrlOption {
  readonly name: string;
  readonly value: string;
}

/** Tools disagree about `sslmode`, `sslMode`, `ssl-mode` and `ssl_mode`, and about the spelling of their values. */
export const folded = (word: string): string => word.toLowerCase().replace(/[-_\s]/g, '');

const FLAGS = new Map([
  ...['true', '1', 'yes', 'on', ''].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

/** Gives `undefined` for a value that is neither on nor off. */
export const asFlag = (value: string): boolean | undefined => FLAGS.get(folded(value));

/** The value is never quoted, since a mistake may have put a password there. */
export function invalidOption({ name }: UrlOption, expected: string): UsageError {
  return new UsageError(`The option ${name} of the database URL must be ${expected}.`);
}

export function flagOf(option: UrlOption): boolean {
  const flag = asFlag(option.value);
  if (flag === undefined) throw invalidOption(option, 'true or false');
  return flag;
}

/** The longest wait that a timer of Node holds. It stands for no limit. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

/** An option after a second `?`, or after a `;`, becomes a part of the value before it. */
function reportSwallowedOptions(query: string): void {
  const outsidePassword = query.replace(/(^|&)(ssl)?password=[^&]*/gi, '');
  for (const [, separator, name = ''] of outsidePassword.matchAll(/(?<!&amp)([?;])([\w-]+)=/g)) {
    const mistake = `The option ${name} of the database URL follows a ${separator}. Put & between options.`;
    if (/ssl|tls|channel_binding/i.test(name)) throw new UsageError(mistake);
    warnOnce(mistake);
  }
}

/** The options of a URL. Each reader takes those that it knows, and the rest are reported. */
export class UrlOptions {
  private unread: readonly UrlOption[];

  constructor(query: string) {
    reportSwallowedOptions(query);
    this.unread = Array.from(new URLSearchParams(query), ([name, value]) => ({ name: name.trim(), value }));
  }

  /** Takes every option that `matches`, in the URL's order. */
  takeWhere(matches: (option: UrlOption) => boolean): UrlOption[] {
    const taken = this.unread.filter(matches);
    this.unread = this.unread.filter((option) => !taken.includes(option));
    return taken;
  }

  /** Takes every option with one of these names, in any letter case and with any separators. */
  takeAll(...names: string[]): UrlOption[] {
    return this.takeWhere(({ name }) => names.map(folded).includes(folded(name)));
  }

  /** Of several values the last one counts, and an empty one is none. */
  text(...names: string[]): string | undefined {
    return this.takeAll(...names).at(-1)?.value || undefined;
  }

  flag(...names: string[]): boolean | undefined {
    const option = this.takeAll(...names).at(-1);
    return option && flagOf(option);
  }

  wholeNumber(...names: string[]): number | undefined {
    const option = this.takeAll(...names).at(-1);
    if (!option?.value) return undefined;
    if (!/^\d{1,15}$/.test(option.value)) throw invalidOption(option, 'a whole number');
    return Number(option.value);
  }

  /** Reads a number of seconds, where 0 means no limit. */
  timeoutMs(name: string): number | undefined {
    const seconds = this.wholeNumber(name);
    return seconds === undefined ? undefined : Math.min(seconds * 1000 || Infinity, LONGEST_WAIT_MS);
  }

  /** Reads Prisma's options for the pool. What `given` sets wins. */
  pool(given: Knex.PoolConfig | undefined): Knex.PoolConfig {
    // To mysql2, a limit of 0 is none.
    const max = this.wholeNumber('connection_limit') || undefined;
    const acquireTimeoutMillis = this.timeoutMs('pool_timeout');
    return {
      ...(max && { max: Math.max(max, given?.min ?? 0) }),
      ...(acquireTimeoutMillis && { acquireTimeoutMillis }),
      ...given,
    };
  }

  warnOfUnread(): void {
    for (const { name } of this.unread)
      warnOnce(`The option ${JSON.stringify(name)} of the database URL is not known to Sluice, and has no effect.`);
  }
}
