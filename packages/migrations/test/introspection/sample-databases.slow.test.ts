import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import {
  behindPgBouncer,
  describeEachDriver,
  hasPublicData,
  loadChinook,
  publicDataFolder,
  type TestDatabase,
  typeCheck,
} from '@sluice-orm/testkit';
import { Database, describeTable } from 'sluice-orm';
import { diffSchema, introspect } from 'sluice-orm/migrations';
import { evaluate, type GeneratedModule } from '../fixtures/generated-module';

const folder = mkdtempSync(join(tmpdir(), 'sluice-introspected-'));
const written: string[] = [];
afterAll(() => rmSync(folder, { recursive: true }));

/** Loads every row of every table in a unit of work, which must then have nothing to write. */
async function adopt(
  raw: TestDatabase,
  name: string,
  check: (db: Database, module: GeneratedModule, warnings: readonly string[]) => Promise<void>,
): Promise<number> {
  const statements: string[] = [];
  const db = await Database.connect(raw.target, { onQuery: ({ sql }) => statements.push(sql) });
  try {
    const out = join(folder, `${name}.ts`);
    const { source, warnings } = await introspect(db, { out });
    written.push(out);
    const module = evaluate(source);
    let total = 0;
    await db.unitOfWork(async () => {
      for (const table of module.tables) {
        const rows = await db.sequenceOf(table).toList();
        const [{ count }] = await db.knex(describeTable(table).name).count({ count: '*' });
        expect(rows).toHaveLength(Number(count));
        total += rows.length;
      }
    });
    expect(statements.filter((sql) => /^(insert|update|delete)/.test(sql))).toEqual([]);
    expect(await diffSchema(db, module)).toEqual([]);
    await check(db, module, warnings);
    return total;
  } finally {
    await db.close();
    await raw.drop();
  }
}

(hasPublicData ? describe : describe.skip)('the public sample databases in ../shared/data', () => {
  describeEachDriver('introspecting Chinook', (driver) => {
    test('every row loads, a flush sends nothing and the diff is empty', async () => {
      const rows = await adopt(await loadChinook(driver), `chinook-${driver.name}`, async (db, module, warnings) => {
        const { tracks, playlists, artists, employees } = module.sequencesOf(db);
        expect(warnings).toEqual([]);
        expect(await tracks.count((track: any) => track.album.artist.name.eq('AC/DC'))).toBe(18);
        expect((await playlists.include('tracks').findById(18)).tracks).toHaveLength(1);
        expect((await artists.include('albums').findById(1)).albums).toHaveLength(2);
        expect(await employees.findById(2)).toMatchObject({
          hireDate: '2002-05-01T00:00:00',
          reportsTo: { employeeId: 1 },
        });
      });
      expect(rows).toBe(15_607);
    });
  });

  describeEachDriver(
    'introspecting Pagila',
    (driver) => {
      test('every row loads, a flush sends nothing and the diff is empty', async () => {
        const raw = await driver.createDatabase();
        const files = ['schema', 'data'].flatMap((part) => ['-f', join(publicDataFolder, `pagila/pagila-${part}.sql`)]);
        await promisify(execFile)('psql', ['-X', '-q', '-v', 'ON_ERROR_STOP=1', '-d', raw.url, ...files]);
        await raw.query('refresh materialized view rental_by_category');
        await adopt(raw, 'pagila', async (db, module, warnings) => {
          const { films, payments, actors } = module.sequencesOf(db);
          expect(warnings).toEqual([
            expect.stringContaining('film_fulltext_idx'),
            expect.stringContaining('film.fulltext has the type tsvector'),
          ]);
          const film = await films.include('actors').findById(1);
          expect(film).toMatchObject({
            rating: 'PG',
            specialFeatures: ['Deleted Scenes', 'Behind the Scenes'],
            rentalRate: '0.99',
          });
          expect(film.actors).toHaveLength(10);
          expect(await payments.count()).toBe(16_049);
          const actor = module.Actor({ firstName: 'A', lastName: 'B' });
          await actors.add(actor);
          expect(actor.actorId).toBe(201);
        });
      }, 120_000);
    },
    // The dump empties its session's search path, which a pooler would hand on to the next client.
    { only: behindPgBouncer ? [] : ['pg'] },
  );

  test('the output compiles under --strict', () => {
    expect(written).not.toEqual([]);
    expect(typeCheck(written)).toEqual([]);
  }, 180_000);
});
