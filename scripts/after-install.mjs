// Runs after npm has changed this checkout's node_modules, and never in an application that depends on Sluice.
import { buildSqliteDrivers, sqliteDrivers } from './sqlite-drivers.mjs';

// npm sets this in the temporary clone behind an install from a git URL, which only compiles TypeScript.
const isGitInstall = process.env._PACOTE_NO_PREPARE_ !== undefined;

if (!isGitInstall) await buildSqliteDrivers(sqliteDrivers);
