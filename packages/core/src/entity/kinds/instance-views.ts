type Data = Record<string, unknown>;

/** Marks an object that stands for a row of which only a part is loaded. */
export const PARTIAL = Symbol('partial');

/** A partial instance was never constructed, so its class's getters must not run. */
export function read(instance: Data, name: string): unknown {
  return Object.hasOwn(instance, PARTIAL)
    ? (Object.getOwnPropertyDescriptor(instance, name)?.value as unknown)
    : instance[name];
}

export function trySet(instance: Data, name: string, value: unknown): boolean {
  return value === undefined && Object.hasOwn(instance, name)
    ? Reflect.deleteProperty(instance, name)
    : Reflect.set(instance, name, value);
}

/** An object of the user's own that stands for a row, and what each of its properties held when Sluice last looked. */
export class View {
  /** For each property whose next assignment is awaited, what makes it an ordinary one again. */
  private traps: Map<string, () => void> | undefined;

  constructor(
    readonly instance: Data,
    readonly seen: Data,
  ) {}

  /** Gives the instance the value, and says whether it could. */
  show(name: string, value: unknown): boolean {
    const { instance } = this;
    this.release(name);
    const isSet = read(instance, name) === value || trySet(instance, name, value);
    this.seen[name] = read(instance, name);
    return isSet;
  }

  /** A comparison cannot find an assignment of the value that is there. Until `release`, an accessor reports the next one. */
  trap(name: string, onAssigned: () => void): void {
    const { instance } = this;
    this.release(name);
    const own = Object.getOwnPropertyDescriptor(instance, name);
    if (Object.hasOwn(instance, PARTIAL) || (own && !own.writable)) return;
    const prototype = Object.getPrototypeOf(instance) as object;
    const isTrapped = Reflect.defineProperty(instance, name, {
      configurable: true,
      enumerable: own?.enumerable ?? false,
      get: (): unknown => (own ? own.value : Reflect.get(prototype, name, instance)),
      set: (value: unknown) => {
        this.release(name);
        instance[name] = value;
        onAssigned();
      },
    });
    const restore = (): boolean =>
      own ? Reflect.defineProperty(instance, name, own) : Reflect.deleteProperty(instance, name);
    if (isTrapped) (this.traps ??= new Map()).set(name, restore);
  }

  release(name: string): void {
    this.traps?.get(name)?.();
    this.traps?.delete(name);
  }
}
