// Runs the tests named *.soak.test.ts at their full size, which takes minutes on each database.
import { run } from 'jest';

process.env.SLUICE_SOAK = '1';
await run(['--testPathPatterns', String.raw`\.soak\.test\.ts$`, ...process.argv.slice(2)]);
