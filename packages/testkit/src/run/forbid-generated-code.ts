// Node's --disallow-code-generation-from-strings does not reach Jest's sandbox. Under SLUICE_TEST_NO_CODEGEN this
// does the same to Sluice's source, and leaves the drivers and the tests alone.
if (process.env.SLUICE_TEST_NO_CODEGEN) {
  globalThis.Function = new Proxy(Function, {
    construct(target, args: string[]) {
      const caller = new Error().stack?.split('\n')[2] ?? '';
      if (/packages[\\/][a-z]+[\\/]src[\\/]/.test(caller))
        throw new EvalError('Code generation from strings is disallowed.');
      return new target(...args);
    },
  });
}

export {};
