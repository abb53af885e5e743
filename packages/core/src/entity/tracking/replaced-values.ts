import { StaleEntityError } from '../../errors/errors';
import type { Property } from '../../schema/mapping/properties';
import { holdsInstance } from '../../types/instances';
import type { EntityState } from '../entity-state';
import { copyOf, sameProperty } from '../values/property-values';

/** Makes a whole value of the property around an object, since only such a value can be compared. */
type Surround = (object: object) => unknown;

interface Replaced {
  /** An object that the program has let go of cannot be edited any more. */
  readonly object: WeakRef<object>;
  readonly isWhole: boolean;
  readonly surround: Surround;
  /** `undefined` while the object is not valid, and so cannot be copied. */
  copy: unknown;
}

/** An object inside a value, with its key. */
export type Item = readonly [key: string, object: object];

const alone: Surround = (object) => object;
const asOnlyItem: Surround = (object) => [object];

function validCopyOf(property: Property, value: unknown): unknown {
  const copy = copyOf(property, value);
  return copy === value ? undefined : copy;
}

/** The items of an array or plain object that are, or hold, something which a conversion has made. */
export function convertedItemsOf(property: Property, value: unknown): Item[] {
  if (property.kind !== 'value' && property.kind !== 'part') return [];
  if (!property.columns.some(({ type }) => type.conversion ?? type.element?.conversion)) return [];
  return Object.entries(value as object).filter((entry): entry is [string, object] => holdsInstance(entry[1]));
}

export function editedAfterReplacement({ table }: EntityState, property: Property): StaleEntityError {
  const message = `${table!.label}.${property.name} was changed in place after a rollback or discardChanges() had replaced that value, so the change cannot be written. Read the property again afterwards.`;
  return new StaleEntityError(message, { table: table!.name });
}

/** The objects of one property that could not be restored in place. The program may still hold them, and edit them. */
export class ReplacedValues {
  private replaced: Replaced[] = [];

  constructor(
    private readonly property: Property,
    /** The value that stands in their place. */
    public successor: unknown,
  ) {}

  /** The object that now stands for this value. */
  standInFor(value: unknown): unknown {
    return this.replaced.some(({ object, isWhole }) => isWhole && object.deref() === value) ? this.successor : value;
  }

  addWhole(value: object): void {
    this.add(value, alone);
  }

  addItem([key, object]: Item): void {
    const { property, successor } = this;
    if (Array.isArray(successor) && validCopyOf(property, [object])) return this.add(object, asOnlyItem);
    const rest = copyOf(property, successor) as object;
    this.add(object, (item) => Object.assign(Array.isArray(rest) ? rest.slice() : { ...rest }, { [key]: item }));
  }

  /** The program has made it the property's value again. */
  forget(value: unknown): void {
    this.replaced = this.replaced.filter(({ object }) => object.deref() !== value);
  }

  /** Whether one has been edited since the last call. That is no loss once the program has assigned another value. */
  takeEdits(current: unknown): boolean {
    if (current !== this.successor) return false;
    const inUse = new Set(Object.values(current ?? {}));
    this.replaced = this.replaced.filter(({ object }) => object.deref() && !inUse.has(object.deref()));
    let isEdited = false;
    for (const each of this.replaced) {
      const value = each.surround(each.object.deref()!);
      if (each.copy !== undefined && sameProperty(this.property, each.copy, value)) continue;
      const copy = validCopyOf(this.property, value);
      isEdited ||= copy !== each.copy;
      each.copy = copy;
    }
    return isEdited;
  }

  private add(object: object, surround: Surround): void {
    const copy = validCopyOf(this.property, surround(object));
    this.replaced = this.replaced.filter((each) => each.object.deref() !== undefined);
    this.replaced.push({ object: new WeakRef(object), isWhole: surround === alone, surround, copy });
  }
}
