import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { root } from '../../../scripts/repository.mjs';
import { runCommand } from '../../../scripts/run-command.mjs';
import { peersFolder } from '../harness/peers.mjs';
import { interleave } from '../harness/rounds.mjs';
import { summarizeEach } from '../harness/statistics.mjs';
import { times } from '../shop/lists.mjs';

const TABLES = 200;

/** The tables form a ring: each refers to the one before, and has a collection of the one after. */
const eachTable = (write) => times(TABLES, (n) => write(n, (n + TABLES - 1) % TABLES, (n + 1) % TABLES)).join('\n');

const sluiceProgram = () => `
import { Database, entity, table, type Entity } from 'sluice-orm';
declare const db: Database;
${eachTable(
  (n, before, after) => `
interface E${n} extends Entity {
  id: number; name${n}: string; note: string | null; amount: number; active: boolean; created: Date;
  parent: E${before}; children?: E${after}[];
}
const E${n} = entity<E${n}>('E${n}');
const T${n} = table('t${n}', E${n}, (t) => ({
  id: t.int().primaryKey().generated(), name${n}: t.varchar(), note: t.text().nullable(), amount: t.int(),
  active: t.boolean(), created: t.timestamp(),
  parentId: t.int().references(() => T${before}, (e) => e.parent),
  children: t.hasMany(() => T${after}.parentId),
}));
export async function entities${n}(): Promise<string[]> {
  const rows = await db.sequenceOf(T${n}).filter((e) => e.amount.gt(1)).include('children').toList();
  return rows.map((row) => row.parent.name${before} + row.children[0].name${after});
}
export async function columns${n}(): Promise<{ own: string; other: string | null }[]> {
  return db.from(T${n}).leftJoin(T${before}, T${n}.parentId.eq(T${before}.id)).where(T${n}.active.eq(true))
    .select({ own: T${n}.name${n}, other: T${before}.name${before} }).toList();
}`,
)}`;

const drizzleProgram = () => `
import { defineRelations, eq } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { type AnyPgColumn, boolean, integer, pgTable, serial, text, timestamp, varchar } from 'drizzle-orm/pg-core';
declare const db: NodePgDatabase<typeof relations>;
${eachTable(
  (n, before) => `
const T${n} = pgTable('t${n}', {
  id: serial().primaryKey(), name${n}: varchar().notNull(), note: text(), amount: integer().notNull(),
  active: boolean().notNull(), created: timestamp().notNull(),
  parentId: integer().notNull().references((): AnyPgColumn => T${before}.id),
});`,
)}
${eachTable(
  (n, before, after) => `
export async function entities${n}(): Promise<string[]> {
  const rows = await db.query.T${n}.findMany({ where: { amount: { gt: 1 } }, with: { parent: true, children: true } });
  return rows.map((row) => row.parent.name${before} + row.children[0].name${after});
}
export async function columns${n}(): Promise<{ own: string; other: string | null }[]> {
  return db.select({ own: T${n}.name${n}, other: T${before}.name${before} }).from(T${n})
    .leftJoin(T${before}, eq(T${n}.parentId, T${before}.id)).where(eq(T${n}.active, true));
}`,
)}
const relations = defineRelations({ ${eachTable((n) => `T${n},`)} }, (r) => ({
${eachTable(
  (n, before, after) => `
  T${n}: {
    parent: r.one.T${before}({ from: r.T${n}.parentId, to: r.T${before}.id, optional: false }),
    children: r.many.T${after}({ from: r.T${n}.id, to: r.T${after}.parentId }),
  },`,
)}
}));`;

const PROJECTS = {
  sluice: { program: sluiceProgram, packagesOf: root },
  drizzle: { program: drizzleProgram, packagesOf: peersFolder },
};

const TSC = path.join(root, 'node_modules/typescript/bin/tsc');
const FLAGS = '--noEmit --strict --skipLibCheck --target es2022 --module nodenext --extendedDiagnostics'.split(' ');

/** Milliseconds for `tsc` to accept 200 related tables and 400 queries. */
export async function measureTypeCheck({ typeCheckRounds }) {
  const folder = mkdtempSync(path.join(tmpdir(), 'sluice-bench-'));
  try {
    for (const [name, { program, packagesOf }] of Object.entries(PROJECTS)) {
      mkdirSync(path.join(folder, name));
      symlinkSync(path.join(packagesOf, 'node_modules'), path.join(folder, name, 'node_modules'), 'junction');
      writeFileSync(path.join(folder, name, 'program.ts'), program());
    }
    const instantiations = {};
    const sample = async (name) => {
      const started = performance.now();
      const output = await runCommand(path.join(folder, name), process.execPath, TSC, ...FLAGS, 'program.ts');
      instantiations[name] = Number(/Instantiations:\s+(\d+)/.exec(output)[1]);
      return performance.now() - started;
    };
    return { times: summarizeEach(await interleave(Object.keys(PROJECTS), sample, typeCheckRounds)), instantiations };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
