/** mysql2's answer to a statement without rows. */
export interface Summary {
  readonly affectedRows: number;
  readonly insertId: number | string;
  /** Such as `Rows matched: 3  Changed: 0  Warnings: 0`, in the server's language. */
  readonly info?: string;
}

const FOUND_ROWS = 2;
const UPDATES = /^(set statement [^;]*? for )?\s*(update|with)\b/i;

export const affectedRows = (summary: Summary): number => summary.affectedRows;

const matchedRows = (summary: Summary): number => Number(/\d+/.exec(summary.info ?? '')?.[0] ?? summary.affectedRows);

/** Without the flag FOUND_ROWS, the count of an update leaves out the rows that already had their new values. */
export function countReaderFor({ clientFlags }: { readonly clientFlags: number }, sql: string): typeof affectedRows {
  return (clientFlags & FOUND_ROWS) === 0 && UPDATES.test(sql) ? matchedRows : affectedRows;
}
