// Jest parses and compiles every module again for each test file. Here a worker compiles it once. Each test file still
// runs the module anew in its own sandbox, so no state is shared.
const vm = require('node:vm');

const { compileFunction } = vm;
const compiledByFile = new Map();

vm.compileFunction = (code, parameters, options) => {
  const isModuleInSandbox = options?.parsingContext && options.filename;
  // A shebang is valid only at the very start of a script, and a shared script cannot import ES modules.
  if (!isModuleInSandbox || code.startsWith('#!') || vm.SourceTextModule) {
    return compileFunction(code, parameters, options);
  }
  const { filename, parsingContext } = options;
  const source = `(function (${parameters.join()}) {\n${code}\n})`;
  if (compiledByFile.get(filename)?.source !== source) {
    compiledByFile.set(filename, { source, script: new vm.Script(source, { filename, lineOffset: -1 }) });
  }
  return compiledByFile.get(filename).script.runInContext(parsingContext);
};
