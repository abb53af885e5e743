import { describeEachDriver } from '@sluice-orm/testkit';
import { entity, toJson } from 'sluice-orm';
import { clubOf, KINDS } from '../fixtures/club';
import { useSharedDatabase } from '../fixtures/harness';

const LENGTH = 5000;

interface Link {
  id: number;
  manager?: Link | null;
  reports?: Link[];
}

/** Returns the entities of a chain's JSON, from the root down. */
function chainIn(value: unknown, next: (link: Link) => Link | null | undefined): Link[] {
  const links: Link[] = [];
  for (let link = JSON.parse(JSON.stringify(value)) as Link | null | undefined; link; link = next(link))
    links.push(link);
  return links;
}

describe('JSON of a chain that the program built', () => {
  const Node = entity('Node') as unknown as (values: Link) => Link;

  function built(length: number, wrap: (inner: Link) => Partial<Link>): Link[] {
    const links = [Node({ id: 0 })];
    for (let id = 1; id < length; id++) links.push(Node({ id, ...wrap(links[id - 1]!) }));
    return links;
  }

  test('is cut below 3,000 objects and arrays', () => {
    expect(chainIn(built(LENGTH, (manager) => ({ manager })).at(-1), (link) => link.manager)).toHaveLength(3001);
    expect(chainIn(built(LENGTH, (one) => ({ reports: [one] })).at(-1), (link) => link.reports?.[0])).toHaveLength(
      1501,
    );
  });

  test.each([0, 1, 63, 64, 65, 128, 199])('has a long cycle cut where it closes, at link %i', (id) => {
    const links = built(200, (manager) => ({ manager }));
    links[0]!.manager = links[id]!;
    expect(chainIn(links.at(-1), (link) => link.manager)).toHaveLength(201);
  });
});

describeEachDriver('JSON of 5,000 users, each the manager of the next', (driver) => {
  describe.each(KINDS)('as %s', (kind) => {
    const { Users, tables, seed } = clubOf(kind);
    const h = useSharedDatabase(driver, tables, (db) => seed(db, LENGTH, 0));
    const users = () => h.db.sequenceOf(Users).sortedBy((u) => u.id);

    test('is in a unit what it is outside', async () => {
      const text = async (): Promise<string> => JSON.stringify(await users().toList());
      expect(await h.db.unitOfWork(text)).toBe(await text());
    });

    test('is cut, and does not overflow the stack, where the whole chain was loaded', async () => {
      const all = await h.db.unitOfWork(() => users().toList());
      for (const user of all.toReversed()) await h.db.load(user, 'manager');
      for (const root of [all.at(-1), toJson(all.at(-1)!)]) {
        const { length } = chainIn(root, (link) => link.manager);
        expect(length).toBeGreaterThan(kind.includes('toJSON') ? 200 : 3000);
        expect(length).toBeLessThanOrEqual(3001);
      }
    });
  });
});
