import { relative } from 'node:path';
import type ts from 'typescript';
import { GenerationError } from '../errors';

export function placeOf(file: ts.SourceFile, position: number): string {
  return `${relative(process.cwd(), file.fileName)}:${file.getLineAndCharacterOfPosition(position).line + 1}`;
}

/** An error at a node, or at a position in its file. */
export function faultAt(node: ts.Node, message: string, position?: number): GenerationError {
  const at = position ?? ((node as ts.NamedDeclaration).name ?? node).getStart();
  return new GenerationError(`${placeOf(node.getSourceFile(), at)}: ${message}`);
}

/** Does all the work, then throws one error that lists every fault. */
export function mapAll<T, R>(items: readonly T[], work: (item: T) => readonly R[]): R[] {
  const faults = new Set<string>();
  const results = items.flatMap((item) => {
    try {
      return work(item);
    } catch (error) {
      if (!(error instanceof GenerationError)) throw error;
      for (const line of error.message.split('\n')) faults.add(line);
      return [];
    }
  });
  if (faults.size > 0) throw new GenerationError([...faults].join('\n'));
  return results;
}
