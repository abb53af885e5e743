import type { TypeDefinition } from '../emit/definitions';
import type { SourceProperty } from './entities';
import { faultAt } from './faults';
import type { Options } from './options';
import type { Kind } from './value-shapes';

const SPELLINGS = [
  'sql',
  'sqlMillis',
  'iso',
  'isoMillis',
  'isoUtc',
  'isoMillisUtc',
  'epochMillis',
  'epochSeconds',
] as const;

const TAKEN_BY: Readonly<Record<string, readonly Kind[]>> = {
  length: ['varchar', 'bytes'],
  precision: ['decimal'],
  scale: ['decimal'],
  storedAs: ['timestamp', 'datetime', 'date'],
  sqlType: ['custom', 'enum'],
  members: ['enum'],
};

/** A type of this kind with its options, each of which must be one that the kind takes. */
export function sized(kind: Kind, options: Options, { label, node }: SourceProperty): TypeDefinition {
  for (const [name, kinds] of Object.entries(TAKEN_BY)) {
    const option = options.get(name);
    if (option && !kinds.includes(kind))
      throw option.fault(`${label} is of type ${kind}, and ${name} is for ${kinds.join(' or ')}. Change one of them.`);
  }
  const sqlType = options.text('sqlType');
  if (kind === 'custom' && sqlType === undefined) throw faultAt(node, `${label} is of type custom. Give its sqlType.`);
  const [length, precision, scale] = ['length', 'precision', 'scale'].map((name) => options.count(name));
  if (length === 0) throw options.get('length')!.fault('length must be at least 1.');
  if (precision !== undefined && precision < Math.max(1, scale ?? 0))
    throw options.get('precision')!.fault('precision must be at least 1, and at least the scale.');
  return { kind, length, precision, scale, sqlType, storedAs: options.oneOf('storedAs', SPELLINGS) };
}
