// A user's module that exports what it defines. It is compiled with `declaration` against the package's .d.ts files.
import {
  aliased,
  caseWhen,
  type ColumnTypes,
  count,
  cte,
  Database,
  ddlOf,
  describeTable,
  entity,
  type Entity,
  type FieldsOf,
  from,
  rowNumber,
  table,
  Transactional,
  types,
  validatorForCreate,
  validatorForPatch,
} from 'sluice-orm';

export interface Author extends Entity {
  id: number;
  name: string;
  books?: Book[];
}
export interface Book extends Entity {
  id: number;
  author: Author;
  shelf: { room: string };
}
export const Author = entity<Author>('Author');
export const Book = entity<Book>('Book');

export const key = <E>(t: ColumnTypes<E>) => ({ id: t.int().primaryKey().generated() });
export const place = (t: ColumnTypes<Book>) => ({ room: t.varchar().bindTo((b) => b.shelf.room) });
export const Authors = table('author', Author, (t) => ({
  ...key(t),
  name: t.varchar(),
  books: t.hasMany(() => Books.authorId),
}));
export const Books = table('book', Book, (t) => ({
  ...key(t),
  ...place(t),
  authorId: t.int().references(
    () => Authors,
    (b) => b.author,
  ),
}));
export const Tags = table('tag', (t) => ({ name: t.enum(['new', 'old']) }));
export const all = [Authors, Books, Tags];
export const Others = aliased(Authors, 'other');
export const money = types.decimal({ precision: 10, scale: 2 });
export const description = describeTable(Books);
export const { columns } = description;
export const column = Authors.name;
export const condition = Authors.name.eq('a');
export const Counts = cte('counts', from(Books).groupBy(Books.authorId).select({ id: Books.authorId, n: count() }));
export const position = rowNumber();
export const unfinishedCase = caseWhen(condition, 'a');
export const authorOf = (b: FieldsOf<typeof Books>) => b.author;
export const booksOf = (a: FieldsOf<typeof Authors>) => a.books;
export const NewBook = validatorForCreate(Books, ['author', 'shelf']);
export const BookPatch = validatorForPatch(Books, ['shelf']);
export const Retried = Transactional({ retry: true });

export function open(db: Database) {
  const authors = db.sequenceOf(Authors);
  return {
    authors,
    books: db
      .sequenceOf(Books)
      .filter((b) => b.author.name.eq('a'))
      .sortedBy((b) => b.id),
    withBooks: authors.include('books'),
    names: authors.filterColumns((a) => [a.name]),
    grouped: authors.groupingBy((a) => a.name),
    first: authors.include('books').first(),
    byName: authors.prepare({ name: Authors.name }, (every, given) => every.filter((a) => a.name.eq(given.name))),
    loaded: db.load([Author()], 'books'),
    compiled: authors.toSQL(),
    schema: ddlOf(db).schemaOf(Books),
    unfinished: db.from(Books),
    joined: db.from(Books).leftJoin(Others, Books.authorId.eq(Others.id)).select({ name: Others.name }),
  };
}
