import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Knex } from 'knex';
import { warnOnce } from '../../connection/events';
import { percentDecoded, schemeOf } from '../../connection/urls/pasted-url';
import { invalidOption, UrlOptions } from '../../connection/urls/url-options';
import { ConnectionError, UsageError } from '../../errors/errors';
import { bestClient } from './drivers/best-client';
import { readOnlySqlite3Client } from './drivers/read-only-sqlite3';
import { sqlite3 } from './drivers/sqlite3';

const IN_MEMORY = ':memory:';
const MODES = ['ro', 'rw', 'rwc', 'memory'];

interface SqliteUrl {
  readonly filename: string;
  readonly mode: string;
  readonly options: UrlOptions;
}

/** `file://localhost/a` and `file:///a` both name `/a`, and on Windows `file:///C:/a` names `C:/a`. */
function pathIn(url: string): string {
  if (schemeOf(url) === 'sqlite') return url.replace(/^sqlite:(\/\/)?/i, '');
  const path = url.replace(/^file:(\/\/(localhost(?=\/))?)?/i, '');
  return process.platform === 'win32' ? path.replace(/^\/(?=[a-z]:)/i, '') : path;
}

function parseSqliteUrl(url: string): SqliteUrl {
  const written = pathIn(url);
  const [, path = '', query = ''] = /^(.*?)(?:\?([\w-]+=.*|))?$/s.exec(written)!;
  const filename = percentDecoded(path) ?? path;
  if (filename === '') throw new UsageError('A SQLite URL names a file, as in sqlite:app.db, or is sqlite::memory:.');
  // Release 0.1 took all that follows the scheme for the file's name, and may have stored data under it.
  if (filename !== written && schemeOf(url) === 'sqlite' && existsSync(written)) {
    if (query !== '')
      warnOnce(`The file ${resolve(written)} has the URL's options in its name. Rename it for them to take effect.`);
    return { filename: written, mode: 'rwc', options: new UrlOptions('') };
  }
  const options = new UrlOptions(query);
  const option = options.takeAll('mode').at(-1);
  const mode = option?.value.toLowerCase() ?? 'rwc';
  if (option && !MODES.includes(mode)) throw invalidOption(option, 'ro, rw, rwc or memory');
  return { filename: mode === 'memory' ? IN_MEMORY : filename, mode, options };
}

export function sqliteFileOf(url: string): string | undefined {
  const { filename } = parseSqliteUrl(url);
  return filename === IN_MEMORY ? undefined : filename;
}

export function sqliteAt(url: string): Knex.Config {
  const { filename, mode, options } = parseSqliteUrl(url);
  if (mode !== 'rwc' && filename !== IN_MEMORY && !existsSync(filename))
    throw new ConnectionError(`There is no SQLite file ${resolve(filename)}, and mode=${mode} does not create one.`);
  const pool = options.pool(undefined);
  options.warnOfUnread();
  const isReadOnly = mode === 'ro';
  const client = bestClient(filename, isReadOnly);
  if (!isReadOnly) return { client, connection: { filename }, pool };
  // better-sqlite3 and node:sqlite each spell the option their own way.
  const connection = { filename, options: { readonly: true, readOnly: true } };
  return { client: client === sqlite3.name ? readOnlySqlite3Client() : client, connection, pool };
}
