import type { DatabaseKind } from '../ports/database';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { sqlite } from './sqlite';

export const DATABASES: readonly DatabaseKind[] = [sqlite, postgres, mysql];

export const databaseNamed = (name: DatabaseKind['name']): DatabaseKind =>
  DATABASES.find((database) => database.name === name)!;
