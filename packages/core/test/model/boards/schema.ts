import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

export type Deletion = 'hardDeletion' | 'softDeletion';

/** Whether a card holds its board as an entity, or only its key. */
export type BackReference = 'boundKey' | 'plainKey';

export const schemaOf = declaredOnce((kind: Kind, deletion: Deletion, backReference: BackReference) => {
  const Board = entityType(kind, 'Board');
  const Card = entityType(kind, 'Card');
  const deletedAt = (t) => (deletion === 'softDeletion' ? t.timestamp().deletedAt() : t.timestamp().nullable());

  const Boards = table('board', Board.type, (t) => ({
    id: t.varchar().primaryKey(),
    deletedAt: deletedAt(t),
    cards: t.hasMany(() => Cards.boardId, { owned: true }),
    people: t.manyToMany(
      () => Seats.boardId,
      () => Seats.personId,
    ),
  }));
  const Cards = table('card', Card.type, (t) => ({
    id: t.int().primaryKey().generated(),
    title: t.int(),
    points: t.int(),
    note: t.varchar().nullable(),
    deletedAt: deletedAt(t),
    boardId:
      backReference === 'plainKey'
        ? t.varchar().references(() => Boards)
        : t.varchar().references(
            () => Boards,
            (card) => card.board,
          ),
  }));
  const People = table('person', entityType(kind, 'Person').type, (t) => ({ id: t.int().primaryKey() }));

  // The join table has a key of its own, so the database would take a second row for a pair.
  const Seats = table('seat', (t) => ({
    id: t.int().primaryKey().generated(),
    boardId: t.varchar().references(() => Boards),
    personId: t.int().references(() => People),
  }));
  return { Board, Card, Boards, Cards, People, Seats };
});
