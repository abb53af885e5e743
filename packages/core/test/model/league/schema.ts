import { entity, table } from 'sluice-orm';

/** A schema with a cycle, a self-reference, a composite key, unique columns, versions and both kinds of entity. */
export const Team = entity('Team');
export const Player = entity('Player');
export class Note {}

export const Teams = table('team', Team, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar().unique(),
  score: t.int(),
  tags: t.json(),
  version: t.int().version(),
  captainId: t
    .int()
    .nullable()
    .references(
      () => Players,
      (e) => e.captain,
    ),
  players: t.hasMany(() => Players.teamId),
}));

export const Players = table('player', Player, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar().unique(),
  score: t.int(),
  tags: t.json(),
  version: t.int().version(),
  teamId: t
    .int()
    .nullable()
    .references(
      () => Teams,
      (e) => e.team,
    ),
  mentorId: t
    .int()
    .nullable()
    .references(
      () => Players,
      (e) => e.mentor,
    ),
}));

export const Notes = table('note', Note, (t) => ({
  teamId: t
    .int()
    .primaryKey()
    .references(
      () => Teams,
      (e) => e.team,
    ),
  page: t.int().primaryKey(),
  name: t.varchar().unique(),
  score: t.int(),
  tags: t.json(),
  version: t.int().version(),
}));

export const TABLES = { team: Teams, player: Players, note: Notes };

/** For each kind, its references and the kind that each leads to. */
export const REFERENCES = {
  team: { captain: 'player' },
  player: { team: 'team', mentor: 'player' },
  note: { team: 'team' },
} as const;
