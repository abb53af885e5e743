import { realpathSync, statSync } from 'node:fs';
import type { Row, Snapshot } from '../../../ports/driver';

/** Runs a query for one value. */
export type AskValue = (sql: string) => unknown;

/** SQLite cannot recycle its log while a snapshot is open, so one is ended once the log has grown by this much. */
const MAX_LOG_GROWTH_BYTES = 16 * 2 ** 20;
const LOOK_INTERVAL_MS = 1000;

/** Whether other connections can read all that this one can, and hold up none of its writes. */
const IS_SHARED = `select (select journal_mode from pragma_journal_mode) = 'wal'
  and (select locking_mode from pragma_locking_mode) = 'normal'
  and not exists (select 1 from pragma_database_list where name not in ('main', 'temp'))
  and not exists (select 1 from sqlite_temp_master)`;

const listOf = (select: string): string => `(select json_group_array(item) from (${select} order by 1))`;

/** All else that a connection may have of its own, and that a query's answer may depend on. */
export const TRAITS = `select json_array(
  'a' like 'A',
  (select * from pragma_schema_version),
  (select * from pragma_reverse_unordered_selects),
  (select * from pragma_automatic_index),
  (select * from pragma_trusted_schema),
  ${listOf('select json_array(name, narg, enc, flags) as item from pragma_function_list where not builtin')},
  ${listOf('select name as item from pragma_collation_list')},
  ${listOf("select name as item from pragma_module_list where name not glob 'pragma_*' and name not glob 'json*'")})`;

/** The file of a connection that others can read beside, if opening `filename` now would lead to it. */
export function sharedFileOf(ask: AskValue, filename: unknown): string | undefined {
  if (typeof filename !== 'string' || Number(ask(IS_SHARED)) !== 1) return undefined;
  const file = realpathSync(ask("select file from pragma_database_list where name = 'main'") as string);
  return file === realpathSync(filename) ? file : undefined;
}

/** A query that is under way on a connection of its own, to a database in WAL mode. */
export class WalSnapshot implements Snapshot {
  private readonly logLimit: number;
  private readonly timer: NodeJS.Timeout;
  /** Reading the first row is what fixes the snapshot. */
  private ahead: IteratorResult<Row>;

  constructor(
    private readonly file: string,
    private readonly rows: Iterator<Row>,
    readonly end: () => void,
    private readonly closeConnection: () => void,
  ) {
    this.logLimit = this.logSize() + MAX_LOG_GROWTH_BYTES;
    this.ahead = rows.next();
    // A reader that has stalled asks for no more rows.
    this.timer = setInterval(() => this.endIfHarmful(), LOOK_INTERVAL_MS).unref();
  }

  read(count: number): Row[] {
    const chunk: Row[] = [];
    let { ahead } = this;
    while (!ahead.done && chunk.length < count) {
      chunk.push(ahead.value);
      ahead = this.rows.next();
    }
    this.ahead = ahead;
    return chunk;
  }

  endIfHarmful(): void {
    if (this.logSize() > this.logLimit) this.end();
  }

  close(): void {
    clearInterval(this.timer);
    this.rows.return?.();
    this.closeConnection();
  }

  private logSize(): number {
    try {
      return statSync(`${this.file}-wal`).size;
    } catch {
      // A log that is out of sight is not known to grow.
      return 0;
    }
  }
}
