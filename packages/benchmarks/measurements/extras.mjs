import { measureExpress } from './express.mjs';
import { measureGrowth } from './growth.mjs';
import { measureShapes, measureTracking } from './tracking.mjs';
import { measureTypeCheck } from './type-check.mjs';

/** What is measured besides the comparison. A full run has those that the manual shows, and `--extras` names the others. */
export const EXTRAS = {
  tracking: { label: 'The cost of tracking', measure: measureTracking, isPublished: true },
  growth: { label: 'Loops in one unit of work', measure: measureGrowth },
  shapes: { label: 'Queries of changing shapes', measure: measureShapes },
  express: { label: 'Express', measure: measureExpress, needsPeers: true, needsDatabase: 'pg' },
  types: { label: 'Type checking', measure: measureTypeCheck, needsPeers: true },
};
