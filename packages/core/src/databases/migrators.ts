import type { Migrator } from '../ports/migrator';
import { mysql } from './mysql/migrations/migrator';
import { postgres } from './postgres/migrations/migrator';
import { sqlite } from './sqlite/migrations/migrator';

export const MIGRATORS: Readonly<Record<Migrator['name'], Migrator>> = { postgres, mysql, sqlite };
