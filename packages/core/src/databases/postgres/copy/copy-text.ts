// The text format of COPY: a line for each row, with tabs between its values.
import { invalidValue } from '../../../errors/misfit';
import type { Cells } from '../../../rows/automatic-columns';
import type { ColumnModel } from '../../../schema/tables/column-model';
import type { Codec } from '../../../types/codec';

/** Small enough that the server parses one piece while the next is made. */
const PIECE_BYTES = 32_768;
/** Up to this length, a loop copies text faster than a call into the runtime. */
const LONGEST_SHORT_TEXT = 128;
const MOST_BYTES_OF_CODE_UNIT = 3;

const TAB = '\t'.charCodeAt(0);
const NEWLINE = '\n'.charCodeAt(0);
const SPACE = ' '.charCodeAt(0);
const BACKSLASH = '\\'.charCodeAt(0);
const LAST_ASCII = 127;

const NULL = Buffer.from('\\N');
const SPECIAL = /[\\\t\n\r]/g;
const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

/** With its backslashes doubled, no text can pass for `\N`, which is NULL, or for `\.`, which ends the data. */
const escaped = (text: string): string => text.replace(SPECIAL, (character) => ESCAPES[character]!);

/** Collects values as bytes, each followed by a tab. */
class Piece {
  length = 0;
  private bytes = Buffer.allocUnsafe(2 * PIECE_BYTES);

  addNull(): void {
    this.reserve(NULL.length);
    for (let i = 0; i < NULL.length; i++) this.bytes[this.length++] = NULL[i]!;
    this.bytes[this.length++] = TAB;
  }

  addText(text: string): void {
    if (text.length > LONGEST_SHORT_TEXT) return this.addEscaped(text);
    this.reserve(text.length);
    const { bytes } = this;
    let end = this.length;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < SPACE || code > LAST_ASCII || code === BACKSLASH) return this.addEscaped(text);
      bytes[end++] = code;
    }
    bytes[end] = TAB;
    this.length = end + 1;
  }

  endRow(): void {
    this.bytes[this.length - 1] = NEWLINE;
  }

  content(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  private addEscaped(given: string): void {
    const text = escaped(given);
    this.reserve(text.length > PIECE_BYTES ? Buffer.byteLength(text) : text.length * MOST_BYTES_OF_CODE_UNIT);
    this.length += this.bytes.write(text, this.length);
    this.bytes[this.length++] = TAB;
  }

  /** Makes room for a value of this many bytes, and its tab. */
  private reserve(size: number): void {
    if (this.length + size < this.bytes.length) return;
    const larger = Buffer.allocUnsafe(this.length + size + PIECE_BYTES);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}

export interface CopiedColumn extends Pick<ColumnModel, 'index' | 'label'> {
  readonly encode: Codec['encode'];
}

/** The value that the driver would be given for a cell. */
export function encodedCell({ index, label, encode }: CopiedColumn, cells: Cells): unknown {
  const cell = cells[index];
  try {
    return cell === null ? null : encode(cell as never);
  } catch (error) {
    throw invalidValue(label, error);
  }
}

function addRow(piece: Piece, columns: readonly CopiedColumn[], cells: Cells): void {
  for (const column of columns) {
    const value = encodedCell(column, cells);
    if (typeof value === 'string') piece.addText(value);
    else if (value === null) piece.addNull();
    else piece.addText(Buffer.isBuffer(value) ? `\\x${value.toString('hex')}` : `${value as number}`);
  }
  piece.endRow();
}

/** The rows in UTF-8, in pieces that are made as they are asked for. There must be at least one column. */
export function* copyText(columns: readonly CopiedColumn[], rows: readonly Cells[]): Generator<Uint8Array> {
  for (let next = 0; next < rows.length;) {
    const piece = new Piece();
    while (next < rows.length && piece.length < PIECE_BYTES) addRow(piece, columns, rows[next++]!);
    yield piece.content();
  }
}
