import type fc from 'fast-check';
import { gate } from '../../fixtures/coordination';

/**
 * Interleaves tasks in the order that the scheduler chooses. Only one task runs at a time, from one `pause` to its
 * next, so a seed gives the same order whatever the database's speed.
 */
export class Turns {
  private turnEnded = gate();

  constructor(private readonly scheduler: fc.Scheduler) {}

  /** Lets other tasks run. A task that would block on one of them waits here, until it can go on. */
  async pause(canGoOn: () => boolean = () => true): Promise<void> {
    do {
      const nextTurn = this.scheduler.schedule(Promise.resolve());
      this.turnEnded.open();
      await nextTurn;
    } while (!canGoOn());
  }

  /** Runs all tasks to their ends, and then throws the first error of any. */
  async run(tasks: (() => Promise<void>)[]): Promise<void> {
    const errors: unknown[] = [];
    for (const task of tasks) {
      void this.pause()
        .then(task)
        .catch((error) => errors.push(error))
        .finally(() => this.turnEnded.open());
    }
    while (this.scheduler.count() > 0) {
      this.turnEnded = gate();
      await this.scheduler.waitNext(1);
      await this.turnEnded;
    }
    if (errors.length > 0) throw errors[0];
  }
}

/** Lets one transaction write at a time, as SQLite does, so that none ever waits inside the database. */
export class WriteLock {
  private holder: string | undefined;

  constructor(private readonly turns: Turns) {}

  isHeldBy(unit: string): boolean {
    return this.holder === unit;
  }

  async waitUntilFree(unit: string): Promise<void> {
    const isFree = () => this.holder === undefined || this.holder === unit;
    if (!isFree()) await this.turns.pause(isFree);
  }

  async acquire(unit: string): Promise<void> {
    await this.waitUntilFree(unit);
    this.holder = unit;
  }

  release(unit: string): void {
    if (this.holder === unit) this.holder = undefined;
  }
}
