// Loads core's entry points from the build, and prints what is wrong with them.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const notImportable = [];
for (const subpath of ['sluice-orm', 'sluice-orm/driver', 'sluice-orm/internal']) {
  const imported = await import(subpath);
  notImportable.push(...Object.keys(require(subpath)).filter((name) => imported[name] !== require(subpath)[name]));
}

const core = require('sluice-orm');
const misnamed = Object.keys(core).filter((name) => typeof core[name] === 'function' && core[name].name !== name);
const knexFiles = Object.keys(require.cache).filter((file) => /node_modules.knex/.test(file));

const errors = [new (require('sluice-orm/internal').MigrationError)('')];
try {
  require('sluice-orm/driver').defineDriver({});
} catch (error) {
  errors.push(error);
}
// This one is thrown by a part that is loaded on demand, after what `jest.resetModules()` and hot reloading do.
for (const file of Object.keys(require.cache)) delete require.cache[file];
const { stack } = await core.Database.connect('sqlite:').catch((error) => (errors.push(error), error));
const areErrorsShared = errors.length === 3 && errors.every((error) => error instanceof core.SluiceError);

console.log(JSON.stringify({ knexFiles, misnamed, notImportable, areErrorsShared, stack }));
