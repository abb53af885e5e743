import { spawn, type ChildProcess, type ChildProcessByStdio } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { scratchRoot } from './scratch-root';

/** A temporary folder that goes away with this process, however the process ends. */
export class ScratchFolder {
  readonly path: string;
  private readonly reaper: ChildProcessByStdio<Writable, null, null>;
  private readonly reaped: Promise<unknown>;

  constructor(label: string) {
    this.path = mkdtempSync(join(scratchRoot(), `sluice-${label}-`));
    this.reaper = spawn(process.execPath, [join(__dirname, '../reaper.cjs'), this.path], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.reaped = once(this.reaper, 'exit');
    this.reaper.unref();
  }

  /** Has `signal` sent to the process group of a detached `child` before the folder is removed. */
  occupyWith(child: ChildProcess, signal: NodeJS.Signals): void {
    if (child.pid === undefined) return;
    this.tellReaper({ pid: child.pid, signal });
    child.once('exit', () => this.tellReaper(null));
  }

  async remove(): Promise<void> {
    this.reaper.ref();
    this.reaper.stdin.end();
    await this.reaped;
  }

  private tellReaper(occupant: { pid: number; signal: NodeJS.Signals } | null): void {
    if (this.reaper.stdin.writable) this.reaper.stdin.write(`${JSON.stringify(occupant)}\n`);
  }
}
