import { UsageError } from '../../errors/errors';
import type { Dialect } from '../../ports/dialect';
import { loose, type Loose } from './loose';

const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|(?:--|#).*|\/\*[^]*?\*\//g;

/** It would take the value of the parameter after it. Where a backslash may escape a quote, the database must judge. */
function holdsPlaceholder(fragment: string): boolean {
  return !fragment.includes('\\') && fragment.replace(QUOTED_OR_COMMENT, '').includes('?');
}

/** The user's own SQL, with `args` between its parts. */
export function fragmentSql(parts: readonly string[], args: readonly string[], dialect: Dialect): Loose {
  if (parts.some((part) => part.includes('\0'))) throw new UsageError('SQL cannot hold a NUL character.');
  if (!dialect.numbersParameters && holdsPlaceholder(parts.join(' ')))
    throw new UsageError(`${dialect.label} takes a bare ? for a parameter. Put values into a fragment with \${…}.`);
  const text = parts.reduce((sql, part, i) => sql + args[i - 1]! + part);
  // A comment at its end would swallow the rest of the statement.
  return loose(/--|#/.test(text) ? `${text}\n` : text);
}
