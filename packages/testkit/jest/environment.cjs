// Jest's Node environment, without the costs that would otherwise outweigh the tests themselves.
const asyncHooks = require('node:async_hooks');
const v8 = require('node:v8');
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');
const pgliteInstances = require('./pglite-instances.cjs');
require('./share-compiled-modules.cjs');

// Optimized code is thrown away with each test file's sandbox, so only what runs for long is worth optimizing. Later
// versions of Node lack this flag.
if (process.versions.node.startsWith('20.')) v8.setFlagsFromString('--interrupt-budget=2000000');

// On Node 20, each AsyncLocalStorage slows every promise of the process until it is disabled. Each test file loads
// Sluice anew and so adds its own, which would make every file slower than the one before.
const storages = [];
asyncHooks.AsyncLocalStorage = class extends asyncHooks.AsyncLocalStorage {
  constructor(...options) {
    super(...options);
    storages.push(this);
  }
};

module.exports = class Environment extends TestEnvironment {
  constructor(config, context) {
    // Jest puts a proxy behind the sandbox's global object, so each mention of `Object` or `Math` leaves optimized
    // code. It has no option for an ordinary global object, which Node offers from 20.18 on.
    const { createContext } = vm;
    vm.createContext = (proxy) => createContext(vm.constants?.DONT_CONTEXTIFY ?? proxy);
    try {
      super(config, context);
    } finally {
      vm.createContext = createContext;
    }
    this.global.sluicePgliteInstances = pgliteInstances;
  }

  async teardown() {
    for (const storage of storages.splice(0)) storage.disable();
    await super.teardown();
  }
};
