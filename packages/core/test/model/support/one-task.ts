import fc from 'fast-check';
import type { Database, UnitOfWork, UnitOfWorkOptions } from 'sluice-orm';
import { errorOf, UNDO } from './checks';
import { type Actions, listOf, onceIn, type Step, stepsOf, take } from './dice';
import type { Trace } from './trace';

interface Savepoint {
  steps: (Step | Savepoint)[];
  fails: boolean;
}

export interface Unit extends Savepoint {
  /** Steps that are taken before the unit, outside any transaction. */
  before: Step[];
  /** Whether it attaches the entities that the unit before left, or starts without any. */
  attaches: boolean;
}

export function unitsOf(inside: Actions<never>, outside?: Actions<never>): fc.Arbitrary<Unit[]> {
  const step = stepsOf(inside);
  const orSavepoint = (steps: fc.Arbitrary<Savepoint['steps']>) =>
    fc.oneof({ arbitrary: step, weight: 11 }, { arbitrary: fc.record({ steps, fails: fc.boolean() }), weight: 1 });
  const innerSteps = listOf(orSavepoint(listOf(step, 0, 6)), 0, 10);
  const unit = fc.record({
    before: outside ? listOf(stepsOf(outside), 0, 1) : fc.constant([]),
    attaches: fc.boolean(),
    steps: listOf(orSavepoint(innerSteps), 0, 30),
    fails: onceIn(4),
  });
  return listOf(unit, 1, 5);
}

/** Lists of flat records. An array inside a record is replaced and never edited, so a shallow copy is a snapshot. */
type State = Record<string, object[]>;

function copyOf<S extends State>(state: S): S {
  const lists = Object.entries(state).map(([name, records]) => [name, records.map((record) => ({ ...record }))]);
  return Object.fromEntries(lists);
}

/** Runs units one after the other, with savepoints inside. To the model, a rollback is an earlier copy of its state. */
export abstract class OneTask<S extends State> {
  state: S;
  uow: UnitOfWork;
  /** It is 0 outside a unit, 1 inside, and one more for each savepoint. */
  depth = 0;
  private lastNumber = 100;

  constructor(
    readonly db: Database,
    private readonly trace: Trace,
  ) {}

  /** Fills the tables and the state. */
  protected abstract reset(): Promise<void>;
  protected abstract beginUnit(attaches: boolean): Promise<void> | void;
  /** Tells the model that the unit or savepoint at the present depth has ended well. */
  protected abstract endTransaction(): void;
  /** Compares what the program holds with the model, without SQL. */
  protected abstract checkEntities(): void;
  /** Compares the committed rows with the model. */
  protected abstract checkRows(): Promise<void>;

  /** The options of the unit or savepoint at the present depth. */
  protected get options(): UnitOfWorkOptions {
    return {};
  }

  /** Tells the model that its state has gone back to an earlier copy. */
  protected afterRollback(): void {}

  say(line: string): void {
    this.trace.add('  '.repeat(this.depth) + line);
  }

  /** Returns a number that the program has not used yet. */
  fresh(): number {
    this.lastNumber++;
    return this.lastNumber;
  }

  async run(units: Unit[], inside: Actions<this>, outside?: Actions<this>): Promise<void> {
    await this.reset();
    for (const { before, attaches, steps, fails } of units) {
      await this.takeAll(outside, before);
      await this.transact(attaches ? 'unit that attaches' : 'unit', fails, async () => {
        await this.beginUnit(attaches);
        await this.takeAll(inside, steps);
      });
      this.checkEntities();
      await this.checkRows();
    }
  }

  private async takeAll(actions: Actions<this>, steps: Savepoint['steps']): Promise<void> {
    for (const step of steps) {
      if ('steps' in step) await this.transact('savepoint', step.fails, () => this.takeAll(actions, step.steps));
      else if (!(await take(actions, this, step))) continue;
      this.trace.steps++;
      this.checkEntities();
    }
  }

  private async transact(title: string, fails: boolean, work: () => Promise<void>): Promise<void> {
    const before = copyOf(this.state);
    const outerUnit = this.uow;
    this.say(`${title}:`);
    this.depth++;
    const error = await errorOf(
      this.db.unitOfWork(async (uow) => {
        this.uow = uow;
        await work();
        this.say(fails ? 'throw' : 'return');
        if (fails) throw UNDO;
      }, this.options),
    );
    if (error === UNDO) {
      this.state = before;
      this.afterRollback();
    } else if (error) {
      throw error;
    } else {
      this.endTransaction();
    }
    this.depth--;
    this.uow = outerUnit;
  }
}
