/** Prints a failure without its stack, unless SLUICE_DEBUG is set. */
export function printError(error: unknown): void {
  console.error(process.env.SLUICE_DEBUG ? error : `error: ${error instanceof Error ? error.message : String(error)}`);
}
