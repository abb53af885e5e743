import { KIND_NAMES, KINDS, SPELLINGS } from 'sluice-orm/internal';
import type { TypeDefinition } from '../emit/definitions';
import type { SourceProperty } from './entities';
import { faultAt } from './faults';
import type { Options } from './options';
import type { Kind } from './value-shapes';

const OPTION_NAMES = new Set(KIND_NAMES.flatMap((kind) => KINDS[kind].options ?? []));

/** A type of this kind with its options, each of which must be one that the kind takes. */
export function sized(kind: Kind, options: Options, { label, node }: SourceProperty): TypeDefinition {
  for (const name of OPTION_NAMES) {
    const kinds = KIND_NAMES.filter((each) => KINDS[each].options?.includes(name));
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
  const asString = options.flag('asString');
  if (asString && kind !== 'timestamp')
    throw options
      .get('asString')!
      .fault(`${label} is of type ${kind}, and asString is for timestamp. Change one of them.`);
  const storedAs = options.oneOf('storedAs', SPELLINGS);
  return { kind, length, precision, scale, sqlType, storedAs, unsigned: options.flag('unsigned'), asString };
}
