// A packed query runs once for all rows of its host, and not once for each. So it costs what it would by itself, even
// where its foreign key has no index.
import type { Operations } from '../../../ports/dialect';
import type { Host, PackedQuery, RowPacker } from '../../../ports/row-packer';
import { orderNode, partsOfOrder } from '../../../sql/expressions/ordering';
import { windowCall, windowNode } from '../../../sql/expressions/window';
import { columnNode, compare, connect, type Node, ONE, operation, type OperationNode } from '../../../sql/tree/node';
import { extended, FILLS_ENTITIES, outputs, type Select, selectNode } from '../../../sql/tree/select-node';
import { querySource } from '../../../sql/tree/source';
import { LONG, TEXT } from '../../../types/value-type';
import { asSearchedColumn, asSearchValue, canMatch, keyOperations, typeChecks } from './key-types';
import { END_OF_ROWS, LARGE_ROW, NOT_PACKED, OTHER_KEY_TYPE, unpack } from './packed-text';

/** Beyond these, a round trip is a small part of the cost. Together they keep a cell far below the longest string. */
const MOST_ROWS = 1000;
const LARGEST_ROW = 100_000;
/** `= any` of a computed array is a search through it, so the hosts of a nested query are kept fewer. */
const MOST_HOSTS = 100;

const HOST = 'sluice_host';
const HOSTS = 'sluice_hosts';
const ROWS = 'sluice_rows';
const POSITION = 'sluice_position';

const raw = (sql: string): Node => operation('keyword', TEXT, [], sql);
const list = (nodes: readonly Node[]): Node => operation('list', TEXT, nodes);

export const packingOperations: typeof keyOperations & Pick<Operations, 'packedRow' | 'packedRows'> = {
  ...keyOperations,
  packedRow: (cells) => `cast(row(${cells.join(', ')}) as text)`,
  // knex has no lateral join. The keys pass through one because the query may read the table of its host.
  packedRows: ([keys, query, order, ...nested], { option: keyNames }) => {
    const row = `case when octet_length(${ROWS}.cells) <= ${LARGEST_ROW} then ${ROWS}.cells else '${LARGE_ROW}' end`;
    const parts = [
      `string_agg(${row}, ''${order ? ` order by ${order}` : ''})`,
      `'${END_OF_ROWS}'`,
      ...nested.map((sql) => `case when count(*) between 1 and ${MOST_HOSTS} then ${sql} else '${NOT_PACKED}' end`),
    ];
    const text = `case when count(*) <= ${MOST_ROWS} then concat(${parts.join(', ')}) else '${NOT_PACKED}' end`;
    return `(select ${text} from (select ${keys}) as ${HOST} (${keyNames}), lateral ${query} as ${ROWS})`;
  },
};

/** `keys` give the host's key: the values of its one row, or an array for each column. */
function packedRows(query: PackedQuery, keys: readonly Node[], { areArrays }: { areArrays: boolean }): Node {
  const keyNames = keys.map((_, i) => `k${i}`);
  const keyAt = (i: number): Node => raw(areArrays ? `any(${HOST}.k${i})` : `${HOST}.k${i}`);
  const checks: Node[] = [];
  const select = query.select((columns) => {
    checks.push(...columns.flatMap((column, i) => typeChecks(column, query.hostKey[i]!)));
    return connect(
      'and',
      columns.map((column, i) => compare(asSearchedColumn(column), '=', keyAt(i))),
    );
  });
  const { nodes, fillEntities } = select.outputs;
  const selected = [operation('packedRow', TEXT, nodes, fillEntities ? FILLS_ENTITIES : '')] as Node[];
  const names = ['cells'];
  const passOn = (node: Node): string => {
    names.push(`c${selected.length}`);
    selected.push(node);
    return `${ROWS}.${names.at(-1)}`;
  };
  // The aggregate sorts. An order beside the limit would tempt the planner to walk a whole index.
  const order = (select.orderBy ?? []).map((key) => {
    const { subject, descending, nulls } = partsOfOrder(key as OperationNode);
    return orderNode(raw(passOn(subject)), descending, nulls);
  });
  const nested = query.nested.map((inner) => {
    const arrays = inner.hostKey.map((column) => raw(`array_agg(${passOn(asSearchValue(column))})`));
    return packedRows(inner, arrays, { areArrays: true });
  });
  const limit = raw(String(MOST_ROWS + 1));
  const rows = selectNode({ ...select, outputs: outputs(selected, names), orderBy: undefined, limit });
  const packed = operation('packedRows', TEXT, [list(keys), rows, list(order), ...nested], keyNames.join(', '));
  return operation('case', TEXT, [connect('and', checks), packed, raw(`'${OTHER_KEY_TYPE}'`)]);
}

function packInOneRow(host: Host, queries: readonly PackedQuery[]): (select: Select) => Select {
  const cells = queries.map((query) => packedRows(query, query.hostKey.map(asSearchValue), { areArrays: false }));
  const selected = extended(host.outputs, cells);
  return (select) => ({ ...select, outputs: selected });
}

/**
 * The host's rows are found and numbered first, and the first one carries the cells. These take their keys from that
 * CTE and not from their row. Otherwise the planner would count their cost for each row, and soon set off its JIT.
 */
function packInFirstRow(host: Host, queries: readonly PackedQuery[]): (select: Select) => Select {
  const { source, ownColumns } = host;
  const names = [...ownColumns.names!, POSITION];
  const numbering = outputs([...ownColumns.nodes, windowCall('row_number', LONG, [], windowNode([], []))], names);
  const hosts = querySource('cte', HOSTS, undefined);
  const columns = numbering.nodes.map(({ type }, i) => columnNode(hosts, names[i]!, type, names[i]!));
  const allValuesOf = ({ key }: Node): Node => {
    const column = columns[ownColumns.nodes.findIndex((own) => own.key === key)]!;
    return selectNode({
      outputs: outputs([operation('call', TEXT, [asSearchValue(column)], 'array_agg')]),
      from: hosts,
    });
  };
  const position = columnNode(source, POSITION, LONG, POSITION);
  const cells = queries.map((query) => {
    const cell = packedRows(query, query.hostKey.map(allValuesOf), { areArrays: true });
    return operation('case', TEXT, [compare(position, '=', ONE), cell, raw('null')]);
  });
  const selected = extended(host.outputs, cells);
  const everyColumn = outputs(columns, names);
  const orderBy = [orderNode(position, false)];
  return (select) => {
    const found = selectNode({ ...select, outputs: ownColumns });
    const numbered = selectNode({ outputs: numbering, from: source, fromBody: found });
    const fromBody = selectNode({ outputs: everyColumn, from: querySource('cte', HOSTS, numbered) });
    return { outputs: selected, from: source, fromBody, orderBy, withDeleted: select.withDeleted };
  };
}

export const postgresRowPacker: RowPacker = {
  canMatch,
  pack: (host, queries) => (host.isOneRow ? packInOneRow(host, queries) : packInFirstRow(host, queries)),
  unpack,
};
