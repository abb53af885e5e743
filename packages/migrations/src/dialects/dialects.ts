import type { Dialect } from './dialect';
import { mysql } from './mysql/dialect';
import { postgres } from './postgres/dialect';
import { sqlite } from './sqlite/dialect';

export const DIALECTS: Readonly<Record<Dialect['name'], Dialect>> = { postgres, mysql, sqlite };
