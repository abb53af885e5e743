// Preloaded into programs that tests start, so that they run from source as the tests do, with no build.
const { createHash } = require('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { join } = require('node:path');

const cache = join(module.path, '../../node_modules/.cache/sluice-testkit');
const hidden = process.env.SLUICE_TEST_HIDDEN_PACKAGES?.split(',') ?? [];

function compiled(fileName) {
  const source = readFileSync(fileName, 'utf8');
  const file = join(cache, createHash('sha256').update(source).digest('hex'));
  if (existsSync(file)) return readFileSync(file, 'utf8');
  const compilerOptions = { target: 'es2022', module: 'commonjs' };
  const { outputText } = require('typescript').transpileModule(source, { fileName, compilerOptions });
  // Several programs may compile one file at once, and none must read half of it.
  mkdirSync(cache, { recursive: true });
  writeFileSync(`${file}.${process.pid}`, outputText);
  renameSync(`${file}.${process.pid}`, file);
  return outputText;
}

require.extensions['.ts'] = (module, fileName) => module._compile(compiled(fileName), fileName);

function sourceOf(subpath = 'core') {
  const isInCore = subpath === 'driver' || subpath === 'internal';
  return join(module.path, '..', isInCore ? `core/src/${subpath}.ts` : `${subpath}/src/index.ts`);
}

const resolve = Module._resolveFilename;
Module._resolveFilename = function (request, ...rest) {
  if (hidden.includes(request))
    throw Object.assign(new Error(`Cannot find module '${request}'`), { code: 'MODULE_NOT_FOUND' });
  const own = /^sluice-orm(?:\/([a-z-]+))?$/.exec(request);
  return resolve.call(this, own ? sourceOf(own[1]) : request, ...rest);
};

// A test that is killed must not leave its programs running.
process.on('disconnect', () => process.exit(1));
process.channel?.unref();
