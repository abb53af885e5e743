import type { Database, UnitOfWork } from 'sluice-orm';
import type { Trace } from '../support/trace';
import { Note, Notes, Player, Players, REFERENCES, TABLES, Team, Teams } from './schema';
import {
  changedValues,
  collectionEdits,
  copyOf,
  flush,
  holdsTogether,
  isAlive,
  isFlushable,
  type Kind,
  type Model,
  write,
} from './model';
import type { Step, Unit } from './programs';

const UNDO = new Error('undo');
const KINDS: Kind[] = ['team', 'player', 'player', 'note'];
const ALL_ROWS = `'player' as kind, id, team_id, mentor_id, name, score, version, tags from player
  union all select 'team', id, captain_id, null, name, score, version, tags from team
  union all select 'note', page, team_id, null, name, score, version, tags from note`;
const asText = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Jest's comparison is slow, so it runs only to show a difference. */
function expectSame(actual, expected): void {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) expect(actual).toEqual(expected);
}

/** Runs a program against Sluice and against the model, and compares the two after every step. */
export class Machine {
  private model: Model = [];
  private entities = [];
  private uow: UnitOfWork;
  private readonly pool;
  /** The open transaction's connection, to look at its rows without causing a flush. */
  private connection;

  constructor(
    private readonly db: Database,
    private readonly trace: Trace,
  ) {
    this.pool = db.knex;
  }

  async run(units: Unit[]): Promise<void> {
    await this.db.updateAll(Teams, { captainId: null });
    await this.db.updateAll(Players, { mentorId: null });
    for (const table of [Notes, Players, Teams]) await this.db.deleteAll(table);
    [this.model, this.entities] = [[], []];
    for (const { loadsAnew, steps, fails } of units) {
      await this.transact(fails, async () => {
        this.connection = await this.db.knex.client.acquireConnection();
        if (!loadsAnew) this.uow.attach(...this.entities.filter((_, at) => this.model[at].status === 'stored'));
        await this.load(loadsAnew);
        await this.take(steps);
      });
      this.connection = undefined;
      // A collection that was first loaded inside the transaction is unloaded by its rollback.
      if (fails && loadsAnew)
        await this.db.load(
          this.entities.filter((_, at) => this.model[at].kind === 'team' && this.model[at].row),
          'players',
        );
      await this.compare();
    }
  }

  private async transact(fails: boolean, work: () => Promise<void>): Promise<void> {
    const before = copyOf(this.model);
    this.trace.add('begin');
    try {
      await this.db.unitOfWork(async (uow) => {
        this.uow = uow;
        await work();
        this.trace.add(fails ? 'throw' : 'return');
        if (fails) throw UNDO;
      });
      flush(this.model);
    } catch (error) {
      if (error !== UNDO) throw error;
      this.model = before;
      for (const unsaved of this.entities.splice(before.length))
        expect([unsaved.id, unsaved.version]).toEqual([undefined, undefined]);
    }
  }

  private async take(steps: Step[]): Promise<void> {
    for (const step of steps) {
      if (step.action === 'savepoint') await this.transact(step.fails, () => this.take(step.steps));
      else if (!(await this.attempt(step))) continue;
      this.trace.steps++;
      await this.compare();
    }
  }

  /** Tries the step on a copy of the model, and takes it for real if the outcome is one that can be flushed. */
  private async attempt(step): Promise<boolean> {
    const model = copyOf(this.model);
    const real = this.plan(model, step);
    if (!real || !isFlushable(model) || !holdsTogether(model)) return false;
    this.model = model;
    this.trace.add(JSON.stringify(step));
    await real();
    return true;
  }

  private plan(model: Model, { action, a, b, c }): (() => unknown) | undefined {
    const pick = (n: number, kind?: Kind) => {
      const fitting = model.flatMap((thing, at) => (isAlive(thing) && (!kind || thing.kind === kind) ? [at] : []));
      return fitting.length === 0 ? null : fitting[n % fitting.length];
    };
    if (action === 'flush' || action === 'load') {
      flush(model);
      return () => (action === 'flush' ? this.uow.flushChanges() : this.load(false));
    }
    if (action === 'add')
      return this.planAdd(model, KINDS[a % KINDS.length], `n${b % 12}`, (kind) => (c % 3 === 0 ? null : pick(c, kind)));
    const at = pick(a, action === 'join' || action === 'leave' ? 'team' : undefined);
    if (at === null) return undefined;
    const [thing, entity] = [model[at], this.entities[at]];
    const assign = (name: string, value: unknown, real = value) => (
      (thing.values[name] = value),
      () => (entity[name] = real)
    );
    switch (action) {
      case 'rename':
        return assign('name', `n${b % 12}`);
      case 'score':
        return assign('score', b % 3);
      case 'tag': {
        const edit = (tags) => (b % 3 === 0 ? tags.pop() : tags.push(c % 2));
        edit(thing.values.tags);
        return () => edit(entity.tags);
      }
      case 'refer': {
        const references = Object.entries(REFERENCES[thing.kind]);
        const [name, kind] = references[b % references.length];
        const target = c % 4 === 0 ? null : pick(c, kind);
        // Assigning the team that a player has just left puts the player back.
        const isSameTeam =
          thing.kind === 'player' && name === 'team' && target !== null && thing.values.team === target;
        if (isSameTeam && thing.row?.team === target && !model[target].players.includes(at))
          model[target].players.push(at);
        return thing.kind === 'note' ? undefined : assign(name, target, this.entities[target] ?? null);
      }
      case 'join': {
        const player = pick(b, 'player');
        if (player === null || thing.players.includes(player)) return undefined;
        thing.players.push(player);
        return () =>
          c % 2
            ? entity.players.push(this.entities[player])
            : (entity.players = [this.entities[player], ...entity.players]);
      }
      case 'leave': {
        const [player] = thing.players.splice(b % (thing.players.length || 1), 1);
        return player === undefined
          ? undefined
          : () => entity.players.splice(entity.players.indexOf(this.entities[player]), 1);
      }
      case 'discard':
        if (thing.kind === 'note' || !thing.row) return undefined;
        thing.values = JSON.parse(JSON.stringify(thing.row));
        if (thing.players)
          thing.players = model.flatMap((other, position) =>
            other.kind === 'player' && other.row?.team === at ? [position] : [],
          );
        return () => entity.discardChanges();
      case 'flushOne': {
        const edits = model.map((team, position) =>
          team.players ? Object.values(collectionEdits(model, position)).flat() : [],
        );
        if (!thing.row || edits[at].length > 0 || edits.flat().includes(at)) return undefined;
        write(model, at);
        return () => this.db.sequenceOf(TABLES[thing.kind]).update(entity);
      }
      default:
        return this.planDelete(model, at);
    }
  }

  private planAdd(model: Model, kind: Kind, name: string, pick: (kind: Kind) => number | null) {
    const references = Object.entries(REFERENCES[kind]).map(([property, target]) => [property, pick(target)]);
    if (kind === 'note' && references[0][1] === null) return undefined;
    const values = { name, score: 0, tags: [], ...Object.fromEntries(references) };
    const at = model.push({ kind, status: 'adding', values, version: 0, ...(kind === 'team' && { players: [] }) }) - 1;
    return () => {
      const given = {
        ...values,
        tags: [],
        ...Object.fromEntries(references.map(([property, target]) => [property, this.entities[target] ?? null])),
      };
      this.entities[at] =
        kind === 'note'
          ? Object.assign(new Note(), given, { page: at })
          : kind === 'team'
            ? Team({ ...given, players: [] })
            : Player(given);
      this.uow.add(TABLES[kind], this.entities[at]);
    };
  }

  /** What refers to the entity lets go of it first, unless it is a note, which goes with its team. */
  private planDelete(model: Model, at: number) {
    const actions: (() => unknown)[] = [];
    const remove = (position: number) => {
      model[position].status = model[position].row ? 'deleting' : 'gone';
      actions.push(() => this.uow.delete(this.entities[position]));
    };
    remove(at);
    model.forEach((other, position) => {
      for (const name of Object.keys(REFERENCES[other.kind])) {
        if (!isAlive(other) || other.values[name] !== at) continue;
        if (other.kind === 'note') remove(position);
        else actions.push(() => (this.entities[position][name] = null));
        if (other.kind !== 'note') other.values[name] = null;
      }
    });
    return () => actions.forEach((act) => act());
  }

  private async load(replaces: boolean): Promise<void> {
    const loaded = {
      team: await this.db.sequenceOf(Teams).include('players').toList(),
      player: await this.db.sequenceOf(Players).toList(),
      note: await this.db.sequenceOf(Notes).toList(),
    };
    this.model.forEach(({ kind, row }, at) => {
      const found = row && loaded[kind].find(({ name }) => name === row.name);
      if (row && replaces) this.entities[at] = found;
      else if (row) expect(found === this.entities[at]).toBe(true);
    });
  }

  private async compare(): Promise<void> {
    const { model, entities } = this;
    const positionOf = (entity) => (entity === null ? null : entities.indexOf(entity));
    const alive = model.flatMap((thing, at) => (isAlive(thing) ? [{ thing, at, entity: entities[at] }] : []));
    const actual = alive.map(({ thing: { kind, values }, entity }) => {
      // Read through toJSON, which hands nothing out, so that looking does not do the tracking's work for it.
      const plain = kind === 'note' ? entity : entity.toJSON();
      return {
        values: Object.fromEntries(
          Object.keys(values).map((name) => [name, name in REFERENCES[kind] ? positionOf(entity[name]) : plain[name]]),
        ),
        version: entity.version ?? 0,
        players: plain.players?.map(({ name }) => name).sort(),
        changed: Object.keys(entity.changedProperties ?? {}).sort(),
      };
    });
    const expected = alive.map(({ thing, at }) => {
      const hasEdits = thing.players && thing.row && Object.values(collectionEdits(model, at)).flat().length > 0;
      return {
        values: thing.values,
        version: thing.version,
        players: thing.players?.map((player) => model[player].values.name).sort(),
        changed: thing.kind === 'note' ? [] : [...changedValues(thing), ...(hasEdits ? ['players'] : [])].sort(),
      };
    });
    expectSame(actual, expected);
    const kinds = Object.keys(TABLES) as Kind[];
    expectSame(asText(await this.rows()), asText(kinds.flatMap((kind) => this.expectedRows(kind))));
  }

  private async rows(): Promise<unknown[][]> {
    const query = this.pool.select(this.pool.raw(ALL_ROWS));
    const rows = await (this.connection ? query.connection(this.connection) : query);
    return rows.map(({ tags, ...others }) => [
      ...Object.values(others),
      typeof tags === 'string' ? JSON.parse(tags) : tags,
    ]);
  }

  private expectedRows(kind: Kind): unknown[][] {
    return this.model.flatMap(({ row, version, ...thing }, at) => {
      if (thing.kind !== kind || !row) return [];
      const keys = Object.keys(REFERENCES[kind]).map((name) => this.entities[row[name] as number]?.id ?? null);
      return [
        [
          kind,
          kind === 'note' ? at : this.entities[at].id,
          keys[0],
          keys[1] ?? null,
          row.name,
          row.score,
          version,
          row.tags,
        ],
      ];
    });
  }
}
