import { CHECKS, run } from './checks';

void run(CHECKS);
