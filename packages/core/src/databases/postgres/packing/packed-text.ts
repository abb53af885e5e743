// The text of a packed query is its rows, each as PostgreSQL writes a record, then `;`, then the text of each nested query:
// `(1,"a b",)(2,c,t);(7);`. A record's fields come from the same output functions as the cells of a result.
import { UsageError } from '../../../errors/errors';
import type { Row } from '../../../ports/driver';
import type { PackedQuery, PackedRows } from '../../../ports/row-packer';

/** Stands for the whole text of a query that has too many rows, or that did not run. */
export const NOT_PACKED = '!';
/** Stands for the whole text of a query whose key has another type than declared. */
export const OTHER_KEY_TYPE = '~';
/** Stands for a row that is too large. */
export const LARGE_ROW = '*';
export const END_OF_ROWS = ';';

const QUOTE = 0x22;
const OPEN = 0x28;
const CLOSE = 0x29;
const COMMA = 0x2c;

const NOTHING: PackedRows = { rows: undefined, nested: [] };

class PackedText {
  private position = 0;

  constructor(private readonly text: string) {}

  query({ nested }: PackedQuery): PackedRows {
    if (this.skip(NOT_PACKED)) return NOTHING;
    if (this.skip(OTHER_KEY_TYPE)) return { ...NOTHING, hasOtherKeyType: true };
    const rows: Row[] = [];
    let isComplete = true;
    for (;;) {
      if (this.text.charCodeAt(this.position) === OPEN) rows.push(this.row());
      else if (this.skip(LARGE_ROW)) isComplete = false;
      else if (this.skip(END_OF_ROWS)) break;
      else throw this.damaged();
    }
    return { rows: isComplete ? rows : undefined, nested: nested.map((query) => this.query(query)) };
  }

  private skip(mark: string): boolean {
    const isThere = this.text[this.position] === mark;
    if (isThere) this.position++;
    return isThere;
  }

  private row(): Row {
    const cells: (string | null)[] = [];
    const { text } = this;
    // At the parenthesis or the comma before a field.
    while (text.charCodeAt(this.position) !== CLOSE) {
      this.position++;
      cells.push(text.charCodeAt(this.position) === QUOTE ? this.quotedField() : this.bareField());
    }
    this.position++;
    return cells;
  }

  /** An empty text is quoted, so an empty field is NULL. */
  private bareField(): string | null {
    const { text, position: start } = this;
    for (let end = start; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code !== COMMA && code !== CLOSE) continue;
      this.position = end;
      return end === start ? null : text.slice(start, end);
    }
    throw this.damaged();
  }

  /** Inside the quotes, each quote and each backslash is doubled. */
  private quotedField(): string {
    const { text } = this;
    let field = '';
    let start = this.position + 1;
    for (;;) {
      const quote = text.indexOf('"', start);
      if (quote < 0) throw this.damaged();
      const isDoubled = text.charCodeAt(quote + 1) === QUOTE;
      field += text.slice(start, isDoubled ? quote + 1 : quote);
      start = quote + 2;
      if (isDoubled) continue;
      this.position = quote + 1;
      return field.includes('\\') ? field.replaceAll('\\\\', '\\') : field;
    }
  }

  private damaged(): Error {
    return new UsageError(
      `The driver has changed the text of a result, at character ${this.position}. It must give each value as the server sent it.`,
    );
  }
}

export function unpack(cell: unknown, query: PackedQuery): PackedRows {
  return typeof cell === 'string' ? new PackedText(cell).query(query) : NOTHING;
}
