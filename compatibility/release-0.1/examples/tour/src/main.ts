import { runTour } from './tour';

console.log('A tour of Sluice on embedded SQLite. Its source is in examples/tour/src.');
void runTour(console.log);
