import type { ForeignKeyAction } from 'sluice-orm';
import type { ForeignKey } from '../catalog/catalog';
import { type Clause, groupOf, namesOf } from './table-definition';
import { wordOf } from './tokens';

/** Reads a `foreign key (…) references …` clause. Its name, and the columns referred to, are empty if not given. */
export function foreignKeyOf(clause: Clause): ForeignKey {
  const rest = clause.tokens.slice(clause.tokens.findIndex((token) => wordOf(token) === 'references') + 1);
  const isQualified = rest[1]?.text === '.';
  const words = rest.map(wordOf).join(' ');
  const action = (event: string): ForeignKeyAction | undefined =>
    new RegExp(`on ${event} (cascade|restrict|set null|set default)`).exec(words)?.[1] as ForeignKeyAction | undefined;
  return {
    name: clause.name ?? '',
    columns: namesOf(groupOf(clause)),
    targetSchema: isQualified ? rest[0]!.value : undefined,
    targetTable: rest[isQualified ? 2 : 0]!.value,
    targetColumns: namesOf(rest.find(({ kind }) => kind === 'group')),
    onDelete: action('delete'),
    onUpdate: action('update'),
    suffix: /(?<!not) deferrable initially deferred/.exec(words)?.[0],
  };
}
