export type Row = Record<string, unknown>;

/** A connection made with the driver alone, so that it can vouch for what Sluice wrote. */
export interface Connection {
  query(sql: string, bindings?: readonly unknown[]): Promise<Row[]>;
  runScript(sql: string): Promise<void>;
  close(): Promise<void>;
}

/** Reads a 64-bit integer as mysql2 does: a number where that is exact, else its digits. */
export function numberIfExact(integer: string | bigint): number | string {
  return Number.isSafeInteger(Number(integer)) ? Number(integer) : String(integer);
}

export async function withConnection<T>(
  opening: Promise<Connection>,
  use: (connection: Connection) => Promise<T>,
): Promise<T> {
  const connection = await opening;
  try {
    return await use(connection);
  } finally {
    await connection.close();
  }
}
