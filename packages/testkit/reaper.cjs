// Outlives the process that started it, to clean up after Ctrl-C or a kill, where no exit handler would run.
// Its input names, a line at a time, the process group now at work in the folder. The end of input is the cue.
const { rmSync } = require('node:fs');
const { createInterface } = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');

const folder = process.argv[2];
let occupant = null;

function signalOccupant(signal) {
  try {
    return process.kill(-occupant.pid, signal);
  } catch {
    return false;
  }
}

createInterface({ input: process.stdin })
  .on('line', (line) => (occupant = JSON.parse(line)))
  .on('close', async () => {
    if (occupant && signalOccupant(occupant.signal)) {
      const deadline = Date.now() + 5000;
      while (signalOccupant(0) && Date.now() < deadline) await sleep(10);
    }
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
