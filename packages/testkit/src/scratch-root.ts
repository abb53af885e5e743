import { accessSync, constants, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';

const MEMORY_FOLDER = '/dev/shm';

/** The servers of a run and their databases take less than half of this. */
const ROOM_IN_BYTES = 4 * 1024 ** 3;

/** Where throwaway files go: in memory if the system offers enough of it, and otherwise in the temporary folder. */
export function scratchRoot(): string {
  try {
    accessSync(MEMORY_FOLDER, constants.W_OK);
    const { bavail, bsize } = statfsSync(MEMORY_FOLDER);
    return bavail * bsize >= ROOM_IN_BYTES ? MEMORY_FOLDER : tmpdir();
  } catch {
    return tmpdir();
  }
}
