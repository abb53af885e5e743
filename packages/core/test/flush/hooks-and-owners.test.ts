import { DeadlockError, type Entity, type Hooks, table } from 'sluice-orm';
import { describeEachKind, type EntityKind, errorOf, openUnit } from '../fixtures/entity-kinds';

interface Ticket {
  id: number;
  title: string;
  edits: number;
  secret: string;
}

function ticketsOf(kind: EntityKind) {
  const [TicketType, newTicket] = kind.define<Ticket>('Ticket');
  const hooks = { beforeUpdate: jest.fn(), afterCommit: jest.fn() };
  const Tickets = table(
    'ticket',
    TicketType,
    (t) => ({
      id: t.int().primaryKey(),
      title: t.varchar(),
      edits: t.int().default(0),
      secret: t.varchar().default('').hidden(),
    }),
    { hooks: hooks as Hooks<Ticket> },
  );
  return {
    Tickets,
    newTicket,
    hooks,
    tables: [Tickets],
    seed: ["insert into ticket (id, title, secret) values (1, 'leak', 'hush')"],
  };
}

describeEachKind('a table with hooks', ticketsOf, ({ h, kind, rows, Tickets, newTicket, hooks }) => {
  const tickets = () => h.db.sequenceOf(Tickets);
  beforeEach(() => Object.values(hooks).forEach((hook) => hook.mockReset()));

  test('what a hook assigns is undone between attempts', async () => {
    hooks.beforeUpdate.mockImplementation((ticket: Ticket) => ticket.edits++);
    const shared = await tickets().first();
    let attempts = 0;
    await h.db.unitOfWork(
      async (uow) => {
        uow.attach(shared);
        shared.title = 'flood';
        await uow.flushChanges();
        if (++attempts === 1) throw new DeadlockError('The first attempt fails.');
      },
      { retry: { delayMs: 0 } },
    );
    expect(await rows('select title, edits from ticket')).toEqual([['flood', 1]]);
    expect(hooks.afterCommit).toHaveBeenCalledTimes(1);
  });

  test('a guard checks what a hook assigns', async () => {
    hooks.beforeUpdate.mockImplementation((ticket: Ticket) => ticket.edits++);
    const unit = await openUnit(h.db, async () => ((await tickets().first()).title = 'flood'), { guard: 'writes' });
    await rows('update ticket set edits = 1');
    await expect(unit.commit()).rejects.toEqual(errorOf('StaleEntityError', 'edits has been changed'));
  });

  test('afterCommit is given the entities that clear() has let go of', async () => {
    await h.db.unitOfWork(async (uow) => {
      uow.add(Tickets, newTicket({ id: 2, title: 'draught' }));
      await uow.clear();
      expect(hooks.afterCommit).not.toHaveBeenCalled();
    });
    expect(hooks.afterCommit.mock.calls.map(([{ title }, action]) => [title, action])).toEqual([['draught', 'insert']]);
  });

  test('a hook cannot clear its unit', async () => {
    const unit = h.db.unitOfWork(async (uow) => {
      hooks.beforeUpdate.mockImplementation(() => uow.clear());
      (await tickets().first()).title = 'flood';
    });
    await expect(unit).rejects.toEqual(errorOf('UsageError', 'cannot be cleared from inside a hook'));
  });

  if (kind.isClass) return;

  test("a hook is told of its own transaction's changes only", async () => {
    const shared = await tickets().first();
    const other = await openUnit(h.db, () => (shared.edits = 9));
    await h.db.unitOfWork(() => (shared.title = 'flood'));
    await other.rollBack();
    expect(hooks.beforeUpdate.mock.calls.map(([, { changes }]) => Object.keys(changes))).toEqual([['title']]);
  });

  test('a copy keeps a hidden column, but not in its JSON', async () => {
    const copy = ((await tickets().first()) as Ticket & Entity).copy();
    expect([copy.secret, JSON.parse(JSON.stringify(copy))]).toEqual(['hush', { id: 1, title: 'leak', edits: 0 }]);
  });
});
