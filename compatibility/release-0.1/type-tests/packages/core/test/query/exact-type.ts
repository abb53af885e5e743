type Flat<T> = T extends Date | Uint8Array ? T : T extends object ? { -readonly [K in keyof T]: Flat<T[K]> } : T;
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(value).is<T>()` compiles only if the value's type is exactly `T`. */
export declare function typeOf<Actual>(value: Actual): {
  is<Expected>(...mismatch: Same<Flat<Actual>, Flat<Expected>> extends true ? [] : [actual: never]): void;
};
