import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SluiceError } from '../../errors/errors';
import type { Row } from '../../ports/driver';
import { nodeCrypto } from '../../support/built-ins';
import { packRows, unpackRows } from './packed-rows';

/** Holds any number of rows in little memory: all but the last chunk wait in a private file that has no name. */
export class Spool {
  private file: number | undefined;
  private readonly sizes: number[] = [];
  private rows: Row[] = [];
  private failure: unknown;

  constructor(private readonly chunkSize: number) {}

  /** Never throws, as drivers call it from their own callbacks. A failure is kept for `chunks`. */
  readonly add = (row: Row): void => {
    if (this.failure !== undefined || this.rows.push(row) < this.chunkSize) return;
    try {
      const bytes = packRows(this.rows);
      writeFileSync((this.file ??= this.open()), bytes);
      this.sizes.push(bytes.length);
    } catch (error) {
      this.failure = error;
    }
    this.rows = [];
  };

  *chunks(): Generator<readonly Row[]> {
    if (this.failure !== undefined)
      throw new SluiceError(`A stream could not keep its rows in ${tmpdir()}.`, { cause: this.failure });
    let position = 0;
    for (const size of this.sizes) {
      // Deno deserializes the wrong bytes from a buffer that is part of Node's shared pool.
      const bytes = Buffer.allocUnsafeSlow(size);
      position += readSync(this.file!, bytes, 0, size, position);
      yield unpackRows(bytes);
    }
    if (this.rows.length > 0) yield this.rows;
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
  }

  private open(): number {
    const path = join(tmpdir(), `sluice-${nodeCrypto().randomUUID()}`);
    const file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return file;
  }
}
