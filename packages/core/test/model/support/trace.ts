/** What a program did, in words, to be shown if it fails. */
export class Trace {
  readonly lines: string[] = [];
  /** How many steps took effect. */
  steps = 0;

  add(line: string): void {
    this.lines.push(line);
  }
}
