import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeCustomDriver } from '../../../packages/core/test/fixtures/custom-driver-suite';
import { libsql } from '../src/libsql';

describeCustomDriver('libsql on a local file', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-libsql-'));
  return { target: libsql(join(folder, 'app.db')), drop: () => rmSync(folder, { recursive: true }) };
});
