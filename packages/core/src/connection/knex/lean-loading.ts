// knex's client requires some 350 files, which takes longer than all the rest of Sluice's start. A query needs about 40.
// While Sluice requires a file of knex's, `require.cache` holds stand-ins for the others, which load them on first use.
// The stand-ins are taken out again before any other code runs, and whatever is loaded already stays as it is.
import { createRequire } from 'node:module';
import { dirname, sep } from 'node:path';

const schemaFiles = (folder: string, prefix: string, names: readonly string[]): string[] =>
  names.map((name) => `${folder}/${prefix}${name}`);

const COMPILERS = ['compiler', 'tablecompiler', 'columncompiler', 'viewcompiler'];

/** Files under `knex/lib` that export one class or function. One that a later knex lacks does no harm. */
const DEFERRED_FILES = [
  'execution/runner',
  'execution/transaction',
  'execution/batch-insert',
  'migrations/seed/Seeder',
  'dialects/postgres/execution/pg-transaction',
  'dialects/sqlite3/execution/sqlite-transaction',
  'dialects/mysql/transaction',
  'dialects/mysql2/transaction',
  ...schemaFiles('schema', '', [...COMPILERS, 'builder', 'tablebuilder', 'columnbuilder', 'viewbuilder']),
  ...schemaFiles('dialects/postgres/schema', 'pg-', [...COMPILERS, 'viewbuilder']),
  ...schemaFiles('dialects/mysql/schema', 'mysql-', [...COMPILERS, 'viewbuilder']),
  ...schemaFiles('dialects/sqlite3/schema', 'sqlite-', COMPILERS),
  'dialects/sqlite3/schema/ddl',
];

/** What the remaining files take from lodash. One by one these are over 200 files, so they come from its single file. */
const LODASH_FUNCTIONS = `assign clone cloneDeepWith compact constant defaults defer each extend groupBy has identity
  isEmpty isPlainObject isTypedArray last map merge omitBy reduce reject tail toArray transform uniqueId`.split(/\s+/);

const fileIn = (folder: string, name: string): string => `${folder}${sep}${name.replaceAll('/', sep)}.js`;

type Exports = Readonly<Record<string, unknown>>;
type Callable = (...args: unknown[]) => unknown;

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

/** Stands for the package debug. It logs nothing unless `DEBUG` is set, or the program has loaded it to switch it on. */
function deferredDebug(isLoaded: () => boolean, load: () => unknown): (namespace: string) => Callable {
  return (namespace) => {
    let log: Callable | undefined;
    return (...args) => {
      if (!log && isLoaded()) log = (load() as (namespace: string) => Callable)(namespace);
      return log?.(...args);
    };
  };
}

/** For each key of `require.cache`, what makes the exports of its stand-in. */
type StandIns = Map<string, () => unknown>;

/** Puts stand-ins into the cache, and takes them out again. */
class LeanLoader {
  private readonly standIns: StandIns = new Map();
  private readonly placed = new Set<string>();
  private readonly require: NodeJS.Require;

  /** `client` is the path of knex's `lib/client.js`. */
  constructor(client: string) {
    this.require = createRequire(client);
    const lib = dirname(client);
    for (const key of [...DEFERRED_FILES.map((name) => fileIn(lib, name)), this.require.resolve('colorette'), 'assert'])
      this.standIns.set(key, () => deferred(() => this.load(key)));

    const migrator = fileIn(lib, 'migrations/migrate/Migrator');
    this.standIns.set(migrator, () => ({ Migrator: deferred(() => (this.load(migrator) as Exports).Migrator) }));

    const debug = this.require.resolve('debug');
    const isDebugLoaded = (): boolean => debug in this.require.cache && !this.placed.has(debug);
    if (!process.env.DEBUG) this.standIns.set(debug, () => deferredDebug(isDebugLoaded, () => this.load(debug)));

    const lodash = this.require.resolve('lodash');
    const lodashFolder = dirname(lodash);
    for (const name of LODASH_FUNCTIONS)
      this.standIns.set(fileIn(lodashFolder, name), () => (this.load(lodash) as Exports)[name]);
  }

  run<T>(requireFiles: () => T): T {
    try {
      for (const [key, makeExports] of this.standIns) if (!(key in this.require.cache)) this.place(key, makeExports);
      return requireFiles();
    } finally {
      for (const key of this.placed) this.withdraw(key);
    }
  }

  private place(key: string, makeExports: () => unknown): void {
    const standIn = {
      id: key,
      filename: key,
      loaded: true,
      children: [],
      get exports() {
        return makeExports();
      },
    };
    this.require.cache[key] = standIn as unknown as NodeJS.Module;
    this.placed.add(key);
  }

  private withdraw(key: string): void {
    if (this.placed.delete(key)) delete this.require.cache[key];
  }

  private load(key: string): unknown {
    this.withdraw(key);
    return this.require(key);
  }
}

/** Gives `null` in a bundle that has no knex beside it, and on runtimes whose `require.cache` is not Node's. */
function findLoader(): LeanLoader | null {
  if (process.versions.bun || process.versions.deno) return null;
  try {
    return new LeanLoader(createRequire(__filename).resolve('knex/lib/client.js'));
  } catch {
    return null;
  }
}

let loader: LeanLoader | null | undefined;

/** Calls `requireFiles`, which requires files of knex's and nothing else. They are the ones that anyone else gets. */
export function leanly<T>(requireFiles: () => T): T {
  if (loader === undefined) loader = findLoader();
  return loader ? loader.run(requireFiles) : requireFiles();
}
