/** What stands in front of a URL in a `.env` file, or in the command that a provider's console shows. */
const LEAD = /^(?:(?:export\s+)?\w+\s*=\s*|psql\s+)/;
const QUOTED = /^(["'`])(.*)\1(?:\s+#.*)?$/s;
/** With an `@` after it, a `#` is more likely part of a password. */
const COMMENT_AFTER_SERVER_URL = /(?<=^(?:postgres|mysql|mariadb).*\S)\s+#[^@]*$/i;

/** The URL in a text that was pasted, or was read from a `.env` file by a tool that leaves the line as it is. */
export function urlIn(pasted: string): string {
  const value = pasted.trim().replace(LEAD, '');
  return QUOTED.exec(value)?.[2]?.trim() ?? value.replace(COMMENT_AFTER_SERVER_URL, '');
}

export const schemeOf = (url: string): string => /^([a-z][a-z0-9+]*):/i.exec(url)?.[1]?.toLowerCase() ?? '';

/** Gives `undefined` if a `%` in the text starts no valid escape. */
export function percentDecoded(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
