// Each line has one mistake. missing-columns.test.ts reads the compiler's message for it.
import { table } from 'sluice-orm';
import { Employee } from '../fixtures/company';

table('entity', Employee);
table('class', Date);
table('no entity', (t) => ({ id: t.int(), name: 'text' }));
