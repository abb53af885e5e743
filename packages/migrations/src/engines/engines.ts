import type { DialectName } from '../sql/tokens';
import type { Engine } from './engine';
import { mysql } from './mysql/engine';
import { postgres } from './postgres/engine';
import { sqlite } from './sqlite/engine';

export const ENGINES: Readonly<Record<DialectName, Engine>> = { postgres, mysql, sqlite };
