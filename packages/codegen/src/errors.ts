import { SluiceError } from 'sluice-orm';
import { keepClassNames } from 'sluice-orm/internal';

/** Code could not be generated or written. The message has a line for each fault, with its place and remedy. */
export class GenerationError extends SluiceError {}

keepClassNames({ GenerationError });
