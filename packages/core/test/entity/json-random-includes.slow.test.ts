import { describeEachDriver } from '@sluice-orm/testkit';
import fc from 'fast-check';
import { clubOf, KINDS, type Row } from '../fixtures/club';
import { useSharedDatabase } from '../fixtures/harness';

type TableName = 'user' | 'team' | 'badge';

/** The references and relations of each table, and the tables that they lead to. */
const LINKS: Record<TableName, Record<string, TableName>> = {
  user: { manager: 'user', home: 'team', teams: 'team', reports: 'user', badge: 'badge' },
  team: { lead: 'user', members: 'user', residents: 'user' },
  badge: { user: 'user' },
};
/** A member of these refers back to its parent, by this reference. Only Sluice's `toJSON` can write that cycle. */
const BACK: Record<string, string> = { reports: 'manager', badge: 'user', residents: 'home' };

interface Tree {
  readonly [name: string]: Tree | undefined;
}

/** A sequence without its types, since the includes are chosen at random. */
interface Sequence {
  include(name: string, refine: (members: Sequence) => Sequence): Sequence;
  toList(): Promise<Row[]>;
}

function trees(table: TableName, depth: number, excluded: readonly string[]): fc.Arbitrary<Tree> {
  if (depth === 0) return fc.constant({});
  const branches = Object.entries(LINKS[table])
    .filter(([name]) => !excluded.includes(name))
    .map(
      ([name, target]) => [name, fc.option(trees(target, depth - 1, excluded), { nil: undefined, freq: 2 })] as const,
    );
  return fc.record(Object.fromEntries(branches));
}

/** What is included through a member's reference to its parent is missing, outside a unit, on a parent without members. */
function withoutWayBack(tree: Tree, back?: string): Tree {
  const kept = Object.entries(tree).filter(([name]) => name !== back);
  return Object.fromEntries(kept.map(([name, branch]) => [name, branch && withoutWayBack(branch, BACK[name])]));
}

function including(sequence: Sequence, tree: Tree): Sequence {
  let result = sequence;
  for (const [name, branch] of Object.entries(tree)) {
    if (branch) result = result.include(name, (members) => including(members, branch));
  }
  return result;
}

const parsed = (value: unknown): Row[] => JSON.parse(JSON.stringify(value)) as Row[];

describeEachDriver('JSON of random includes', (driver) => {
  describe.each(KINDS)('of %s', (kind) => {
    const { Users, Teams, tables, seed } = clubOf(kind);
    const h = useSharedDatabase(driver, tables, (db) => seed(db, 3, 2));
    const excluded = kind === 'instances' || kind === 'proxies whose toJSON spreads them' ? Object.keys(BACK) : [];
    const users = (): Sequence => h.db.sequenceOf(Users).sortedBy((u) => u.id) as unknown as Sequence;
    const teams = (): Sequence => h.db.sequenceOf(Teams).sortedBy((t) => t.id) as unknown as Sequence;
    const load = (rows: Row[], name: string, tree: Tree): Promise<unknown> =>
      h.db.load(rows, name as never, ((members: Sequence) => including(members, tree)) as never);
    const runs = { numRuns: 10 };

    test('holds in a unit all that it holds outside, whatever else the unit loads', async () => {
      const [ofUsers, ofTeams] = [trees('user', 3, excluded), trees('team', 2, excluded)];
      await fc.assert(
        fc.asyncProperty(ofUsers, ofTeams, ofUsers, async (tree, before, after) => {
          const program = async (): Promise<Row[]> => {
            await including(teams(), before).toList();
            const found = await including(users(), withoutWayBack(tree)).toList();
            await including(users(), after).toList();
            return parsed(found);
          };
          expect(await h.db.unitOfWork(program)).toMatchObject(await program());
        }),
        runs,
      );
    });

    test('is the same in a unit as outside, below the root, among other queries and loads', async () => {
      const asked = trees('user', 3, [...excluded, 'members']).map((tree) => withoutWayBack(tree));
      const others = trees('user', 2, [...excluded, 'members']);
      const ways = fc.constantFrom('include', 'include twice', 'load');
      await fc.assert(
        fc.asyncProperty(asked, others, ways, async (tree, other, way) => {
          const program = async (): Promise<unknown> => {
            const query = including(teams(), way === 'load' ? {} : { members: tree });
            await load(await users().toList(), 'teams', {});
            if (way === 'include twice') await query.toList();
            const found = await query.toList();
            if (way === 'load') await load(found, 'members', tree);
            await including(users(), other).toList();
            return parsed(found).map((team) => team['members']);
          };
          expect(await h.db.unitOfWork(program)).toEqual(await program());
        }),
        runs,
      );
    });
  });
});
