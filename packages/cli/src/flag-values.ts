import { InvalidArgumentError, Option } from 'commander';
import type { Inflection } from 'sluice-orm/codegen';

const INFLECTIONS: readonly Inflection[] = ['english', '0.1'];

export const inflectionOption = (): Option =>
  new Option('--inflection <rules>', 'the rules for plurals; 0.1 keeps the names of that release').choices(INFLECTIONS);

export const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function collectRename(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, from, to] = /^(.+)=(.+)$/s.exec(text) ?? [];
  if (!from || !to) throw new InvalidArgumentError('It must be table=new_name or table.column=new_name.');
  if (Object.hasOwn(earlier, from)) throw new InvalidArgumentError(`${from} has been given a new name already.`);
  return { ...earlier, [from]: to };
}
