/** The members of an entity, and what JavaScript itself looks for on an object. */
const MEMBERS = `flushChanges discardChanges delete refresh copy toJSON changedProperties then constructor toString
  toLocaleString valueOf hasOwnProperty isPrototypeOf propertyIsEnumerable`.split(/\s+/);

/** Hands out names, each once. */
export class Names {
  private readonly taken: Set<string>;

  constructor(private readonly reserved: readonly string[] = []) {
    this.taken = new Set(reserved);
  }

  static ofProperties(): Names {
    return new Names(MEMBERS);
  }

  /** The first of the candidates that is free, or else the last with a number. */
  take(...candidates: [string, ...string[]]): string {
    // A key that is all digits would be listed out of order, and could not follow a dot.
    const spelled = candidates.map((name) =>
      this.reserved.includes(name) ? `${name}Value` : name.replace(/^(?=\d|$)/, '_'),
    );
    let name = spelled.find((candidate) => !this.taken.has(candidate));
    for (let n = 2; name === undefined || this.taken.has(name); n++) name = `${spelled.at(-1)}${n}`;
    this.taken.add(name);
    return name;
  }
}
