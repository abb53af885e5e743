import type { ForeignKeyAction } from '../../schema/tables/column-builder';
import type { ForeignKey } from '../catalog';
import { type Clause, groupOf, namesOf } from './create-table';
import { type Token, wordOf } from './tokens';

/** Given what follows the columns referred to, its SQL if that says more than the actions. */
export function foreignKeyOptions(tokens: readonly Token[]): string | undefined {
  const isPlain = tokens.every((token) =>
    /^(on|delete|update|cascade|restrict|set|null|default|no|action)$/.test(wordOf(token)),
  );
  return isPlain ? undefined : tokens.map(({ text }) => text).join(' ');
}

/** Reads a `foreign key (…) references …` clause. Its name, and the columns referred to, are empty if not given. */
export function foreignKeyOf(clause: Clause): ForeignKey {
  const rest = clause.tokens.slice(clause.tokens.findIndex((token) => wordOf(token) === 'references') + 1);
  const isQualified = rest[1]?.text === '.';
  const tail = rest.slice(isQualified ? 3 : 1);
  const listed = tail[0]?.kind === 'group' ? tail.shift() : undefined;
  const words = tail.map(wordOf).join(' ');
  const action = (event: string): ForeignKeyAction | undefined =>
    new RegExp(`on ${event} (cascade|restrict|set null|set default)`).exec(words)?.[1] as ForeignKeyAction | undefined;
  return {
    name: clause.name ?? '',
    columns: namesOf(groupOf(clause)),
    targetSchema: isQualified ? rest[0]!.value : undefined,
    targetTable: rest[isQualified ? 2 : 0]!.value,
    targetColumns: namesOf(listed),
    onDelete: action('delete'),
    onUpdate: action('update'),
    options: foreignKeyOptions(tail),
  };
}
