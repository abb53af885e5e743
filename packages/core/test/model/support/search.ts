import fc from 'fast-check';
import type { Database, TableOf } from 'sluice-orm';
import { FIRST_SEED } from './settings';
import { Trace } from './trace';

export interface Model<Program = any> {
  name: string;
  tablesFor(dialect: string): TableOf[];
  programs: fc.Arbitrary<Program>;
  /** Empties the tables, runs the program, and throws where Sluice and the model differ. */
  run(db: Database, program: Program, trace: Trace): Promise<void>;
}

const HANG_MS = 30_000;
const SHRINKING_MS = 10_000;

class Hang extends Error {}

async function unlessHanging(work: Promise<void>): Promise<void> {
  let timer: NodeJS.Timeout;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Hang(`The program has not ended after ${HANG_MS} ms.`)), HANG_MS);
  });
  try {
    await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}

/** Runs the seed's program and returns its number of steps. If it fails, the error shows its shortest failing form. */
async function runSeed(model: Model, db: Database, seed: number, { shrinks }: { shrinks: boolean }): Promise<number> {
  let steps = 0;
  let failure: { error: any; trace: Trace } | undefined;
  const property = fc.asyncProperty(model.programs, async (program) => {
    // A program that hangs keeps its locks, so no shorter one can be tried after it.
    if (failure?.error instanceof Hang) return;
    const trace = new Trace();
    try {
      await unlessHanging(model.run(db, program, trace));
      steps = trace.steps;
    } catch (error) {
      failure = { error, trace };
      throw error;
    }
  });
  await fc.check(property, {
    seed,
    numRuns: 1,
    unbiased: true,
    endOnFailure: !shrinks,
    skipAllAfterTimeLimit: SHRINKING_MS,
  });
  if (!failure) return steps;
  const replay = `Replay it with SLUICE_MODEL_SEED=${seed} and -t ${model.name}.`;
  throw new Error([...failure.trace.lines, '', String(failure.error), replay].join('\n'), { cause: failure.error });
}

/** Runs one program after another until they have taken so many steps, and returns their seeds. */
export async function search(model: Model, db: Database, steps: number): Promise<number[]> {
  const seeds: number[] = [];
  let taken = 0;
  for (let seed = FIRST_SEED; taken < steps; seed++) {
    taken += await runSeed(model, db, seed, { shrinks: true });
    seeds.push(seed);
  }
  return seeds;
}

/** Runs the programs of these seeds, and returns the error of the first that fails. */
export async function firstFailure(model: Model, db: Database, seeds: number[]): Promise<unknown> {
  for (const seed of seeds) {
    try {
      await runSeed(model, db, seed, { shrinks: false });
    } catch (error) {
      return error.cause;
    }
  }
  return undefined;
}
