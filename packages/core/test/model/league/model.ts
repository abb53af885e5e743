import { REFERENCES } from './schema';

export type Kind = keyof typeof REFERENCES;

/** A reference holds the position of its target in the model, or null. */
export type Values = Record<string, unknown>;

export interface Thing {
  kind: Kind;
  status: 'adding' | 'stored' | 'deleting' | 'gone';
  /** What the entity holds. */
  values: Values;
  /** What its row holds. */
  row?: Values;
  version: number;
  /** For a team: what its collection holds. */
  players?: number[];
}

/** The whole state, with none of Sluice's machinery. A rollback is an earlier copy of it. */
export type Model = Thing[];

export const copyOf = (model: Model): Model => JSON.parse(JSON.stringify(model));
export const isAlive = ({ status }: Thing) => status === 'adding' || status === 'stored';

export function changedValues({ values, row }: Thing): string[] {
  return row ? Object.keys(values).filter((name) => JSON.stringify(values[name]) !== JSON.stringify(row[name])) : [];
}

export function storedPlayers(model: Model, team: number): number[] {
  return model.flatMap(({ kind, row }, at) => (kind === 'player' && row?.team === team ? [at] : []));
}

export function collectionEdits(model: Model, team: number) {
  const [stored, held = []] = [storedPlayers(model, team), model[team].players];
  return { added: held.filter((at) => !stored.includes(at)), removed: stored.filter((at) => !held.includes(at)) };
}

export function write(model: Model, at: number): void {
  const thing = model[at];
  const before = thing.row?.team;
  if (thing.status === 'deleting') Object.assign(thing, { status: 'gone', row: undefined });
  else if (thing.status === 'adding' || changedValues(thing).length > 0) {
    Object.assign(thing, {
      status: 'stored',
      row: JSON.parse(JSON.stringify(thing.values)),
      version: thing.version + 1,
    });
  }
  if (thing.kind !== 'player' || before === thing.row?.team) return;
  model.forEach((team, position) => {
    if (team.players)
      team.players = [...team.players.filter((member) => member !== at), ...(position === thing.row?.team ? [at] : [])];
  });
}

export function flush(model: Model): void {
  const edits = model.map(({ players, status }, team) =>
    players && status !== 'gone' ? collectionEdits(model, team) : undefined,
  );
  edits.forEach((edit, team) =>
    edit?.removed.forEach((at) => model[at].values.team === team && (model[at].values.team = null)),
  );
  edits.forEach((edit, team) => edit?.added.forEach((at) => (model[at].values.team = team)));
  model.forEach((_, at) => write(model, at));
}

/** Whether the rows satisfy the schema's constraints. */
export function holdsTogether(model: Model): boolean {
  const stored = model.filter(({ row }) => row);
  const names = new Set(stored.map(({ kind, row }) => `${kind} ${row.name}`));
  return (
    names.size === stored.length &&
    stored.every(({ kind, row }) =>
      Object.keys(REFERENCES[kind]).every((name) => row[name] === null || model[row[name] as number].row),
    )
  );
}

/** Whether a flush of what is pending has one right result. Programs take no step that would make this false. */
export function isFlushable(model: Model): boolean {
  const added = model.flatMap((team, at) =>
    team.players && team.status !== 'gone' ? collectionEdits(model, at).added.map((player) => [player, at]) : [],
  );
  const hasOneParent = added.every(([at, team], i) => {
    const { values, row } = model[at];
    const isFree = values.team === team || values.team === (row ? row.team : null);
    return isFree && isAlive(model[at]) && isAlive(model[team]) && added.findIndex(([other]) => other === at) === i;
  });
  // Rows that trade unique values among themselves cannot be written one after the other.
  const holderOf = ({ kind, values }: Thing) =>
    model.find((other) => other.kind === kind && other.row?.name === values.name && other.values !== values);
  const isRenamedInACircle = model.some(
    (thing) => isAlive(thing) && holderOf(thing) && isAlive(holderOf(thing)) && holderOf(holderOf(thing)),
  );
  const after = copyOf(model);
  flush(after);
  return hasOneParent && !isRenamedInACircle && holdsTogether(after);
}
