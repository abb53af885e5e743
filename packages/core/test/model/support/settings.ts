const listOf = (text = '') => text.split(',').filter((name) => name !== '');

const switchedOff = new Set(listOf(process.env.SLUICE_MODEL_WITHOUT));

/** The steps that `npm test` takes of each model on each driver. */
export const QUICK_STEPS = 700;

/** Each seed makes one program. A run counts up from this one. */
export const FIRST_SEED = Number(process.env.SLUICE_MODEL_SEED ?? 1);

/** Whether programs may use an action or a variant. Switching some off narrows a failure down. */
export function isOn(feature: string): boolean {
  return !switchedOff.has(feature);
}
