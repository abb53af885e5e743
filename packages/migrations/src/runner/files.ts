import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Knex } from 'knex';
import { type Database, UsageError } from 'sluice-orm';
import { messageOf, MigrationError, type TableEdits } from 'sluice-orm/internal';

/** What a migration gets besides knex. */
export interface MigrationTools {
  readonly dialect: Database['dialect'];
  /** Runs one statement exactly as it is written, where `knex.raw` would replace each `?`. Gives its rows. */
  readonly sql: (statement: string) => Promise<Record<string, unknown>[]>;
  /** Changes a SQLite table's columns and constraints by making it anew, with its rows, indexes and triggers. */
  readonly rebuildTable: (table: string, edits: TableEdits) => Promise<void>;
  /** Notes a view's grants, options and triggers. Call its result once the view has been dropped and made anew. */
  readonly saveView: (view: string, schema?: string) => Promise<() => Promise<void>>;
}

/** The `up` or `down` of a migration. `knex` is the migration's own connection. */
export type MigrationStep = (knex: Knex, tools: MigrationTools) => unknown;

export type Direction = 'up' | 'down';

export interface MigrationFile {
  readonly name: string;
  readonly path: string;
  readonly source: string;
  readonly checksum: string;
}

export interface Migration extends MigrationFile {
  readonly step: MigrationStep;
  readonly usesTransaction: boolean;
}

interface Exports extends Partial<Record<Direction, MigrationStep>> {
  readonly config?: { readonly dialect?: string; readonly transaction?: boolean };
}

const EXTENSION = /(?<!\.d)\.[cm]?[jt]s$/;

/** By code units, so that no locale changes the order, and with runs of digits as numbers. */
export function byName(a: { readonly name: string }, b: { readonly name: string }): number {
  const [x, y] = [a, b].map(({ name }) => `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`);
  if (x === y) return 0;
  return x! < y! ? -1 : 1;
}

async function readMigrationFile(folder: string, entry: string): Promise<MigrationFile> {
  const path = resolve(folder, entry);
  const source = (await readFile(path, 'utf8')).replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const name = entry.replace(EXTENSION, '').normalize();
  return { name, path, source, checksum: createHash('sha256').update(source).digest('hex') };
}

/** In the order of their names. A missing folder is an error only if it is `required`. */
export async function readFiles(folder: string, { required = false } = {}): Promise<MigrationFile[]> {
  if (typeof folder !== 'string' || folder === '')
    throw new UsageError('`folder` must name the folder of the migrations.');
  const files: MigrationFile[] = [];
  try {
    for (const entry of await readdir(folder))
      if (EXTENSION.test(entry) && !/^[._]/.test(entry)) files.push(await readMigrationFile(folder, entry));
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT' && syscall === 'scandir' && !required) return [];
    throw new MigrationError(`Cannot read the migrations in ${resolve(folder)}: ${messageOf(cause)}`, { cause });
  }
  const twin = files.sort(byName).find(({ name }, i) => name === files[i - 1]?.name);
  if (twin) throw new MigrationError(`Two files in ${resolve(folder)} hold the migration ${twin.name}. Keep one.`);
  return files;
}

/** Runs the very text that the checksum was taken of. */
export async function load(
  file: MigrationFile,
  direction: Direction,
  databaseName: Database['dialect'],
): Promise<Migration> {
  const { createJiti } = await import('jiti');
  const jiti = createJiti(file.path, { moduleCache: false, fsCache: false, interopDefault: true });
  let exports: Exports;
  try {
    exports = (await jiti.evalModule(file.source, {
      filename: file.path,
      async: true,
      forceTranspile: true,
    })) as Exports;
  } catch (cause) {
    throw new MigrationError(`Cannot load ${file.path}: ${messageOf(cause).replace(/\s*\n\s*/g, ' ')}`, { cause });
  }
  const { [direction]: step, config = {} } = exports;
  if (typeof step !== 'function') throw new MigrationError(`${file.path} exports no function named ${direction}.`);
  if (config.dialect !== undefined && config.dialect !== databaseName)
    throw new MigrationError(`${file.name} was written for ${config.dialect}, and this database is ${databaseName}.`);
  return { ...file, step, usesTransaction: config.transaction !== false };
}
