import { UsageError } from '../errors/errors';
import type { DriverConnection, DriverDefinition, DriverResult } from '../ports/custom-driver';

/** Opens a connection of a driver from outside Sluice. A wrong answer of its would otherwise pass for a wrong row. */
export async function checkedConnection(definition: DriverDefinition): Promise<DriverConnection> {
  const { name } = definition;
  const connection = await definition.connect();
  for (const method of ['run', 'query', 'close'] as const) {
    if (typeof connection?.[method] !== 'function')
      throw new UsageError(`The connection of the driver ${name} has no method ${method}.`);
  }
  if (connection.isClosed !== undefined && typeof connection.isClosed !== 'function')
    throw new UsageError(`isClosed of the driver ${name} must be a method, as in isClosed: () => isLost.`);
  function checked<Row>(method: 'run' | 'query', result: DriverResult<Row>): DriverResult<Row> {
    const givesArrays = method === 'run';
    if (!Array.isArray(result?.rows) || !Number.isInteger(result.count))
      throw new UsageError(`${method} of the driver ${name} must give { rows, count }, with a list and a number.`);
    if (result.rows.length > 0 && Array.isArray(result.rows[0]) !== givesArrays)
      throw new UsageError(
        `${method} of the driver ${name} must give each row as an ${givesArrays ? 'array' : 'object'}.`,
      );
    return result;
  }
  let closing: Promise<unknown> | undefined;
  const close = async (): Promise<unknown> => await connection.close();
  return {
    run: async (sql, values) => checked('run', await connection.run(sql, values)),
    query: async (sql, values) => checked('query', await connection.query(sql, values)),
    close: () => (closing ??= close()),
    isClosed: () => connection.isClosed?.() ?? false,
  };
}
