export interface Fault {
  /** What Sluice does wrong once the fault is planted. */
  name: string;
  /** The model whose quick run has to notice it. */
  caughtBy: string;
  plant(): jest.SpyInstance;
}

/** Makes a method or an exported function do nothing but return `result`. */
export function skip(owner: any, name: string, result?: unknown): jest.SpyInstance {
  return jest.spyOn(owner, name).mockReturnValue(result);
}

/** Runs `faulty` in place of a method or an exported function. It is given the real one, the arguments and `this`. */
export function wrap(
  owner: any,
  name: string,
  faulty: (real: (...args: any[]) => any, args: any[], self: any) => unknown,
): jest.SpyInstance {
  const real = owner[name];
  return jest.spyOn(owner, name).mockImplementation(function (this: unknown, ...args: unknown[]) {
    return faulty(real.bind(this), args, this);
  });
}

/** Passes the result of a method or an exported function through `change`. */
export function alter(owner: any, name: string, change: (result: any) => unknown): jest.SpyInstance {
  return wrap(owner, name, (real, args) => change(real(...args)));
}
