import { SluiceError } from 'sluice-orm';
/** Code could not be generated or written. The message has a line for each fault, with its place and remedy. */
export declare class GenerationError extends SluiceError {
}
/** An error from another realm fails `instanceof Error`. */
export declare const messageOf: (error: unknown) => string;
