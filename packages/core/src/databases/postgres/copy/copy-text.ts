// The text format of COPY: a line for each row, with tabs between its values.
import { invalidValue } from '../../../errors/misfit';
import type { Cells } from '../../../rows/automatic-columns';
import type { ColumnModel } from '../../../schema/tables/column-model';
import type { Codec } from '../../../types/codec';
import { isDated, isNumeric } from '../../../types/value-type';
import { postgresCodec } from '../storage';

/** Small enough that the server parses one piece while the next is made. */
const PIECE_LENGTH = 32_768;

const NULL = '\\N';
const SPECIAL = /[\\\t\n\r]/;
const EVERY_SPECIAL = new RegExp(SPECIAL, 'g');
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

const escapeOf = (character: string): string => ESCAPES[character]!;

/** With its backslashes doubled, no text can pass for `\N`, which is NULL, or for `\.`, which ends the data. */
const escaped = (text: string): string => (SPECIAL.test(text) ? text.replace(EVERY_SPECIAL, escapeOf) : text);

export class CopiedColumn {
  private readonly index: number;
  private readonly label: string;
  private readonly encode: Codec['encode'];
  private readonly mayNeedEscapes: boolean;

  constructor({ index, label, type }: Pick<ColumnModel, 'index' | 'label' | 'type'>) {
    this.index = index;
    this.label = label;
    this.encode = postgresCodec(type).encode;
    this.mayNeedEscapes = !isNumeric(type) && !isDated(type) && type.kind !== 'uuid';
  }

  /** The value that an INSERT would give the driver. */
  valueIn(cells: Cells): unknown {
    const cell = cells[this.index];
    try {
      return cell === null ? null : this.encode(cell as never);
    } catch (error) {
      throw invalidValue(this.label, error);
    }
  }

  textIn(cells: Cells): string {
    const value = this.valueIn(cells);
    if (typeof value === 'string') return this.mayNeedEscapes ? escaped(value) : value;
    if (typeof value !== 'object') return `${value as number}`;
    return value === null ? NULL : `\\\\x${(value as Buffer).toString('hex')}`;
  }
}

function lineOf(columns: readonly CopiedColumn[], cells: Cells): string {
  let line = columns[0]!.textIn(cells);
  for (let i = 1; i < columns.length; i++) line += `\t${columns[i]!.textIn(cells)}`;
  return `${line}\n`;
}

/** The rows in pieces, which are made as they are asked for. There must be at least one column. */
export function* copyText(columns: readonly CopiedColumn[], rows: readonly Cells[]): Generator<string> {
  for (let next = 0; next < rows.length;) {
    let piece = '';
    while (next < rows.length && piece.length < PIECE_LENGTH) piece += lineOf(columns, rows[next++]!);
    yield piece;
  }
}
