import { type Database, lower } from 'sluice-orm';
import { expectSame, expectThat } from '../support/checks';
import { OneTask } from '../support/one-task';
import type { Trace } from '../support/trace';
import { schemaOf } from './schema';

export interface Board {
  id: string;
  people: number[];
  entity?: any;
  /** Its row is certain to exist. */
  isStored: boolean;
}

export interface Card {
  /** It never changes, and names the card before that has a key. */
  title: number;
  points: number;
  /** The board that it is on, if any. */
  boardId: string | null;
  /**
   * - `member`: it is in its board's collection.
   * - `removed`: it has left a collection, and may still be given to a board.
   * - `reassigned`, `replaced` and `deleting`: the collections show that only after a flush.
   * - `abandoned`: a final flush may have deleted it.
   * - `deleted`: a final flush has deleted it.
   */
  status: 'member' | 'removed' | 'reassigned' | 'replaced' | 'deleting' | 'abandoned' | 'deleted';
  /** The depth of the unit or savepoint that last removed it. */
  removedAtDepth?: number;
  /** Its generated key, once its row is certain to exist. */
  id?: number;
  /** It may have a pending change. */
  isEdited?: boolean;
  entity?: any;
}

export const PEOPLE = [1, 2, 3];

const ascending = (numbers: Iterable<number>) => [...numbers].sort((a, b) => a - b);

export class Boards extends OneTask<{ boards: Board[]; cards: Card[] }> {
  readonly schema: ReturnType<typeof schemaOf>;
  readonly boards;
  readonly cards;
  readonly people;

  constructor(
    db: Database,
    trace: Trace,
    readonly variant: Parameters<typeof schemaOf>,
  ) {
    super(db, trace);
    this.schema = schemaOf(...variant);
    this.boards = db.sequenceOf(this.schema.Boards);
    this.cards = db.sequenceOf(this.schema.Cards).sortedBy((card) => card.title);
    this.people = db.sequenceOf(this.schema.People);
  }

  get hasPlainKey(): boolean {
    return this.variant.includes('plainKey');
  }

  cardsThatAre(...statuses: Card['status'][]): Card[] {
    return this.state.cards.filter(({ status }) => statuses.includes(status));
  }

  boardOf(card: Card): Board {
    return this.state.boards.find(({ id }) => id === card.boardId);
  }

  /** Makes the entities of the last unit unusable, after their rows have been changed from elsewhere. */
  forgetEntities(): void {
    for (const record of [...this.state.boards, ...this.state.cards]) record.entity = undefined;
  }

  /** Loads every board with its collections, which then show all that the program did. */
  async load(): Promise<void> {
    const found = await this.boards.include('cards').include('people').toList();
    expectSame('the boards', found.map(({ id }) => id).sort(), this.state.boards.map(({ id }) => id).sort());
    for (const board of this.state.boards) {
      const entity = found.find(({ id }) => id === board.id);
      expectThat(entity === (board.entity ?? entity), `the unit has one object for board ${board.id}`);
      Object.assign(board, { entity, isStored: true });
    }
    for (const card of this.cardsThatAre('deleting')) card.status = 'abandoned';
    for (const card of this.cardsThatAre('member', 'reassigned', 'replaced')) {
      const entity = this.boardOf(card).entity.cards.find(({ title }) => title === card.title);
      expectThat(entity !== undefined, `card ${card.title} is on board ${card.boardId}`);
      expectThat(entity.id === (card.id ?? entity.id), `card ${card.title} keeps its key`);
      const mayBeAnother = card.status === 'replaced' || !card.entity;
      expectThat(mayBeAnother || entity === card.entity, `the unit has one object for card ${card.title}`);
      Object.assign(card, { entity, id: entity.id, status: 'member', isEdited: false });
    }
  }

  async checkCards(): Promise<void> {
    const rows = await this.cards.mapColumns((card) => [card.title, card.points, card.note, lower(card.boardId)]);
    const placed = this.state.cards.filter(({ boardId }) => boardId !== null);
    expectSame(
      'the cards',
      rows,
      placed.map(({ title, points, boardId }) => [title, points, 'kept', boardId]),
    );
  }

  async checkSeats(): Promise<void> {
    const { Seats } = this.schema;
    const rows = await this.db.from(Seats).select([Seats.boardId, Seats.personId]).toList();
    for (const board of this.state.boards) {
      const people = rows.filter(([boardId]) => boardId === board.id).map(([, personId]) => personId);
      expectSame(`the join rows of board ${board.id}`, ascending(people), ascending(board.people));
    }
  }

  protected async reset(): Promise<void> {
    const { Boards, Cards, People } = this.schema;
    const boards = ['a', 'b', 'c'].map((id) => ({ id, people: [], isStored: true }));
    const cards = ['a', 'a', 'b'].map((boardId, title) => ({ title, points: 0, boardId }));
    this.state = { boards, cards: cards.map((card) => ({ ...card, status: 'member' })) };
    await this.db.useTransaction(async () => {
      for (const name of ['seat', 'card', 'board', 'person']) await this.db.knex(name).delete();
      for (const id of PEOPLE) await this.db.insert(People, { id });
      for (const { id } of boards) await this.db.insert(Boards, { id });
      for (const card of cards) await this.db.insert(Cards, { ...card, note: 'kept' });
    });
  }

  protected async beginUnit(attaches: boolean): Promise<void> {
    this.state.cards = this.state.cards.filter(({ boardId }) => boardId !== null);
    if (!attaches) this.forgetEntities();
    for (const { entity } of this.state.boards) {
      if (entity) this.uow.attach(entity, ...entity.cards, ...entity.people);
    }
    await this.load();
  }

  protected endTransaction(): void {
    for (const card of this.cardsThatAre('removed')) {
      if (card.removedAtDepth >= this.depth) card.status = 'abandoned';
    }
  }

  protected checkEntities(): void {
    const undecided = this.cardsThatAre('reassigned', 'deleting').map(({ title }) => title);
    for (const { id, entity, people } of this.state.boards) {
      if (!entity) continue;
      const shown = entity.cards.filter(({ title }) => !undecided.includes(title));
      const members = this.cardsThatAre('member', 'replaced').filter(({ boardId }) => boardId === id);
      const describe = ({ title, points }) => `${title} with ${points} points`;
      expectSame(`the cards of board ${id}`, shown.map(describe).sort(), members.map(describe).sort());
      const keys = new Set<number>(entity.people.map((person) => person.id));
      expectSame(`the people of board ${id}`, ascending(keys), ascending(people));
    }
  }

  protected async checkRows(): Promise<void> {
    await this.checkCards();
    await this.checkSeats();
  }
}
