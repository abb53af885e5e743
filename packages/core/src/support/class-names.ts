/** Names each class after its key. A bundler renames classes, to shorten or to tell them apart, but leaves keys alone. */
export function keepClassNames(classes: Readonly<Record<string, abstract new (...args: never[]) => unknown>>): void {
  for (const [name, Class] of Object.entries(classes)) Object.defineProperty(Class, 'name', { value: name });
}
