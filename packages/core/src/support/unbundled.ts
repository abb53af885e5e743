import { createRequire } from 'node:module';

/** Loads a module from `node_modules` when the program runs. A bundler neither follows it nor needs it installed. */
export function requireUnbundled(name: string): unknown {
  // A bundle in ES module format has no `__filename`, and brings a `require` of its own.
  const load = typeof __filename === 'string' ? createRequire(__filename) : require;
  return load(name) as unknown;
}

/** Whether loading failed because a module is not installed. With `name`, that very module and not one that it needs. */
export function isMissingModule(error: unknown, name = ''): boolean {
  const { code, message = '' } = error as { code?: string; message?: string };
  const [firstLine = ''] = message.split('\n');
  const isMissing = code === 'MODULE_NOT_FOUND' || code === 'ERR_MODULE_NOT_FOUND';
  return isMissing && (name === '' || firstLine.includes(`'${name}'`) || firstLine.includes(`"${name}"`));
}
