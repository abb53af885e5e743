// knex's client requires some 350 files, which takes longer than all the rest of Sluice's start. A query needs about 35.
// So while Sluice loads a file of knex's, knex's calls of `require` for the others get stand-ins, which load them on first
// use. Loading is synchronous, so no other code runs while `require` is replaced. Where modules are not loaded through
// Node's `Module`, as in a bundle or under Jest, all this has no effect.
import { createRequire, Module } from 'node:module';

type Callable = (...args: unknown[]) => unknown;
type Exports = Readonly<Record<string, unknown>>;
type Load = (id: string) => unknown;

const IN_KNEX = /[\\/]knex[\\/]lib[\\/]/;
const LODASH_FUNCTION = /^lodash\/(\w+)$/;

/** What only schemas, transactions, plain queries, seeds or mistakes need. None is destructured as it is required. */
const DEFERRED = /^(assert|colorette)$|^\..*(\/schema\/[\w.-]+|transaction|\/runner|\/batch-insert|\/Seeder)$/;

/** Passes for the class, function or object that `load` gives, and calls `load` when it is first used. */
function deferred(load: () => unknown): unknown {
  let loaded: Callable | undefined;
  const real = (): Callable => (loaded ??= load() as Callable);
  const standIn: Callable = new Proxy(function () {}, {
    apply: (_, self, args: unknown[]) => Reflect.apply(real(), self, args),
    construct: (_, args, target) => Reflect.construct(real(), args, target === standIn ? real() : target) as object,
    get: (_, key) => Reflect.get(real(), key) as unknown,
    set: (_, key, value) => Reflect.set(real(), key, value),
  });
  return standIn;
}

let isDebugLoaded: (() => boolean) | undefined;

/** Stands for the package debug. Without `DEBUG` that logs nothing, unless the program loads it and switches it on. */
function deferredDebug(file: string, load: Load): (namespace: string) => Callable {
  if (!isDebugLoaded) {
    const { cache, resolve } = createRequire(file);
    const key = resolve('debug');
    isDebugLoaded = () => key in cache;
  }
  const isLoaded = isDebugLoaded;
  return (namespace) => {
    let log: Callable | undefined;
    return (...args) => {
      if (!log && isLoaded()) log = (load('debug') as (namespace: string) => Callable)(namespace);
      return log?.(...args);
    };
  };
}

let lodash: Exports | undefined;

/** One by one, the functions that knex takes from lodash are over 200 files. The package also has them all in one. */
function lodashFunction(name: string, load: Load): unknown {
  try {
    lodash ??= load('lodash/lodash.min.js') as Exports;
  } catch {
    // A tool that deploys only the files that it can trace has left it out.
    lodash = {};
  }
  return lodash[name] ?? load(`lodash/${name}`);
}

/** What `file`, which is one of knex's, gets for `require(id)`. */
function exportsFor(file: string, id: string, load: Load): unknown {
  if (DEFERRED.test(id)) return deferred(() => load(id));
  if (id.endsWith('/Migrator')) return { Migrator: deferred(() => (load(id) as Exports).Migrator) };
  if (id === 'debug' && !process.env.DEBUG) return deferredDebug(file, load);
  const name = LODASH_FUNCTION.exec(id)?.[1];
  return name === undefined ? load(id) : lodashFunction(name, load);
}

/** Calls `requireFiles`, which requires files of knex's and nothing else. They are the ones that anyone else gets. */
export function leanly<T>(requireFiles: () => T): T {
  if (process.versions.bun || process.versions.deno) return requireFiles();
  const prototype = Module.prototype as { require: (this: NodeJS.Module, id: string) => unknown };
  const usual = prototype.require;
  prototype.require = function (id) {
    const load: Load = (name) => usual.call(this, name);
    return IN_KNEX.test(this.filename) ? exportsFor(this.filename, id, load) : load(id);
  };
  try {
    return requireFiles();
  } finally {
    prototype.require = usual;
  }
}
