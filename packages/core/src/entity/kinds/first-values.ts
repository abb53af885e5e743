// Gives a new entity the values that its factory was called with. An object that gets many properties from a loop is
// turned into a hash table by V8, which is larger, and slower to fill and to read. Code written for its keys avoids that.
import { UsageError } from '../../errors/errors';
import { generate } from '../generated-code';

type Data = Record<string, unknown>;
type Copy = (values: Data, target: Data) => void;

/** Code is generated for a list of keys once it has come this often. */
const COMMON_AFTER = 16;
/** The keys may come from a request, so there is a limit to how many lists are remembered. */
const MOST_LISTS = 8;

function copyInLoop(keys: readonly string[], values: Data, target: Data): void {
  for (const key of keys) {
    const value = values[key];
    if (key === '__proto__') throw new UsageError('An entity cannot have a property named __proto__.');
    if (value !== undefined) target[key] = value;
  }
}

function generatedCopy(keys: readonly string[]): Copy | undefined {
  const lines = keys
    .map((key) => JSON.stringify(key))
    .map((name) => `value = values[${name}]; if (value !== undefined) target[${name}] = value;`);
  return generate(`(values, target) => { let value; ${lines.join('\n')} }`, []);
}

class KeyList {
  private uses = 0;
  private generated: Copy | undefined = undefined;

  constructor(private readonly keys: readonly string[]) {}

  equals(others: readonly string[]): boolean {
    const { keys } = this;
    if (keys.length !== others.length) return false;
    for (let i = 0; i < keys.length; i++) if (keys[i] !== others[i]) return false;
    return true;
  }

  copy(values: Data, target: Data): void {
    if (this.generated) return this.generated(values, target);
    // A list that holds `__proto__` gets no further than this.
    copyInLoop(this.keys, values, target);
    this.uses++;
    if (this.uses === COMMON_AFTER) this.generated = generatedCopy(this.keys);
  }
}

/** Makes the function for one type of entity. It copies the own properties that are not `undefined`, in their order. */
export function firstValuesCopier(): Copy {
  const lists: KeyList[] = [];
  return (values, target) => {
    const keys = Object.keys(values);
    for (const list of lists) if (list.equals(keys)) return list.copy(values, target);
    if (lists.length < MOST_LISTS) lists.push(new KeyList(keys));
    copyInLoop(keys, values, target);
  };
}
