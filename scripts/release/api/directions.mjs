/** Sluice gives a value of this type to the program, as it does a result or the argument of a callback. */
export const GIVES = 'gives';

/** Sluice accepts a value of this type from the program, as it does an argument or the result of a callback. */
export const ACCEPTS = 'accepts';

/** Another type is computed from this one, so it may be neither wider nor narrower. */
export const SAME = 'same';

export const opposite = (direction) => ({ [GIVES]: ACCEPTS, [ACCEPTS]: GIVES, [SAME]: SAME })[direction];
