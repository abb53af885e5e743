import type { Database } from 'sluice-orm';
import { expectSame } from '../support/checks';
import type { Kind } from '../support/kinds';
import { OneTask } from '../support/one-task';
import type { Trace } from '../support/trace';
import { schemaOf } from './schema';

export const SHELVES = [1, 2, 3];

export interface Child {
  id: number;
  /** It is null while the child has left one shelf and may still be given to another. */
  shelfId: number | null;
  /** The depth of the unit or savepoint that last removed it. */
  removedAtDepth?: number;
  /** The present unit has given it a shelf. */
  isMoved?: boolean;
  entity?: any;
}

export interface Bin extends Child {
  code: number;
  weight: number;
}

export const isPlaced = ({ shelfId }: Child) => shelfId !== null;
export const isLoose = ({ shelfId }: Child) => shelfId === null;

const keysOf = (children: { id: number }[]) => children.map(({ id }) => id).sort((a, b) => a - b);

/** A child that Sluice may have deleted is taken out of the state, so that the program never uses it again. */
export class Storeroom extends OneTask<{ signs: Child[]; bins: Bin[]; books: Child[] }> {
  readonly schema: ReturnType<typeof schemaOf>;
  readonly shelves = new Map<number, any>();

  constructor(db: Database, trace: Trace, kind: Kind) {
    super(db, trace);
    this.schema = schemaOf(kind);
  }

  markRemoved(child: Child): void {
    Object.assign(child, { shelfId: null, removedAtDepth: this.depth });
  }

  /** The removals that were made at this depth or deeper have become final. */
  dropRemoved(depth: number): void {
    const stays = (child: Child) => isPlaced(child) || child.removedAtDepth < depth;
    this.state.signs = this.state.signs.filter(stays);
    this.state.bins = this.state.bins.filter(stays);
  }

  checkSigns(): Promise<void> {
    return this.checkTable('the signs', this.schema.Signs, ['id', 'shelfId'], this.state.signs);
  }

  checkBins(): Promise<void> {
    return this.checkTable('the bins', this.schema.Bins, ['id', 'shelfId', 'code', 'weight'], this.state.bins);
  }

  checkBooks(): Promise<void> {
    return this.checkTable('the books', this.schema.Books, ['id', 'shelfId'], this.state.books);
  }

  /** Loads the shelves with their children, and takes the entities that the program does not have yet. */
  async load(): Promise<void> {
    const found = await this.db
      .sequenceOf(this.schema.Shelves)
      .include('sign')
      .include('bins')
      .include('books')
      .take(SHELVES.length)
      .toList();
    for (const shelf of found) this.shelves.set(shelf.id, shelf);
    const { signs, bins, books } = this.state;
    const entities = found.flatMap((shelf) => [shelf.sign, ...shelf.bins, ...shelf.books]);
    for (const child of [...signs, ...bins, ...books]) child.entity ??= entities.find((each) => each?.id === child.id);
  }

  /** The books are left out, since the row of one that has no shelf cannot show that. */
  async checkPlainShelves(): Promise<void> {
    const shelves = this.db.sequenceOf(this.schema.Shelves).sortedBy((shelf) => shelf.id);
    const found = await shelves.include('sign').include('bins').plain().take(SHELVES.length).toList();
    const actual = found.map(({ sign, bins }) => [sign ? [sign] : [], bins].map(keysOf));
    const { signs, bins } = this.state;
    const expected = SHELVES.map((id) =>
      [signs, bins].map((all) => keysOf(all.filter(({ shelfId }) => shelfId === id))),
    );
    expectSame('the signs and bins of the plain shelves', actual, expected);
  }

  private async checkTable(what: string, table, columns: string[], children: Child[]): Promise<void> {
    const valuesOf = (row) => columns.map((name) => row[name]);
    const sorted = this.db.sequenceOf(table).sortedBy((row) => row.id);
    expectSame(what, await sorted.mapColumns(valuesOf), children.filter(isPlaced).map(valuesOf));
  }

  protected async reset(): Promise<void> {
    const { Shelves, Signs, Bins, Books } = this.schema;
    const signs = [1, 2].map((shelfId) => ({ id: 10 + shelfId, shelfId }));
    const bins = SHELVES.map((shelfId) => ({ id: 20 + shelfId, shelfId, code: shelfId, weight: 0 }));
    const books = SHELVES.map((shelfId) => ({ id: 30 + shelfId, shelfId }));
    await this.db.useTransaction(async () => {
      for (const name of ['sign', 'bin', 'book', 'shelf']) await this.db.knex(name).delete();
      for (const id of SHELVES) await this.db.insert(Shelves, { id });
      await this.db.batchInsert(Signs, signs);
      await this.db.batchInsert(Bins, bins);
      await this.db.batchInsert(Books, books);
    });
    this.state = { signs, bins, books };
  }

  protected async beginUnit(): Promise<void> {
    const { signs, bins, books } = this.state;
    for (const child of [...signs, ...bins, ...books]) Object.assign(child, { entity: undefined, isMoved: false });
    await this.load();
  }

  protected endTransaction(): void {
    this.dropRemoved(this.depth);
  }

  protected checkEntities(): void {
    const { signs, bins, books } = this.state;
    for (const [id, shelf] of this.shelves) {
      const actual = [shelf.sign ? [shelf.sign] : [], shelf.bins, shelf.books];
      const expected = [signs, bins, books].map((children) => children.filter(({ shelfId }) => shelfId === id));
      expectSame(`the sign, bins and books of shelf ${id}`, actual.map(keysOf), expected.map(keysOf));
    }
  }

  protected async checkRows(): Promise<void> {
    await this.checkSigns();
    await this.checkBins();
    await this.checkBooks();
  }
}
