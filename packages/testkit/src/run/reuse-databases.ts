import { dropSparePostgresDatabases, keepSparePostgresDatabases } from '../databases/postgres';
import { behindPgBouncer } from './run-plan';

// PgBouncer keeps its own sessions on a database open, so there it would never be as good as new.
if (!behindPgBouncer) keepSparePostgresDatabases();

afterAll(dropSparePostgresDatabases);
