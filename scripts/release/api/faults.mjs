/**
 * A fault is `{ path, problem }`. Its path starts at the type being compared, and each caller puts its own step in
 * front, as in `Database.connect(options).pool`. A fault marked `isPlaced` has its whole path already.
 */
export const fault = (problem) => [{ path: '', problem }];

export const at = (step, faults) => faults.map((each) => (each.isPlaced ? each : { ...each, path: step + each.path }));

/** Returns no fault if one of the candidates has none, and otherwise the faults of the one that comes closest. */
export function closest(candidates, faultsOf, ifNoneIsClose) {
  const near = [];
  for (const candidate of candidates) {
    const faults = faultsOf(candidate);
    if (faults.length === 0) return [];
    if (faults.every(({ path }) => path !== '')) near.push(faults);
  }
  // A placed fault lies in a type that many share, so it says little about this candidate.
  const distance = (faults) => faults.filter(({ isPlaced }) => !isPlaced).length;
  near.sort((a, b) => distance(a) - distance(b));
  return near[0] ?? ifNoneIsClose();
}
