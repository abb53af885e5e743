import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { describeEachDriver } from '@sluice-orm/testkit';
import { DuplicateKeyError, type QueryEvent, type TransactionEvent } from 'sluice-orm';
import { Accounts, deposit, openAccount } from '../fixtures/bank';
import { useBank } from '../fixtures/bank-harness';
import { failureOf } from '../fixtures/coordination';
import { portable } from '../fixtures/harness';

async function heardOn<Event>(channel: string, work: () => Promise<unknown>): Promise<Event[]> {
  const events: Event[] = [];
  const listener = (event: unknown): void => void events.push(event as Event);
  subscribe(channel, listener);
  await work().finally(() => unsubscribe(channel, listener));
  return events;
}

describeEachDriver('observing statements and transactions', (driver) => {
  const h = useBank(driver);

  test('onQuery hears the SQL, duration and row count, and values only on request', async () => {
    await h.db.sequenceOf(Accounts).toList();
    await deposit(h.db, 1, 0);
    await deposit(h.db, 9, 1);
    const error = await failureOf(openAccount(h.db, 1));
    const event = { sql: expect.any(String), durationMs: expect.any(Number) };
    expect(h.events).toStrictEqual([
      { ...event, rowCount: 2 },
      { ...event, rowCount: 1 },
      { ...event, rowCount: 0 },
      { ...event, rowCount: 0, error },
    ]);
    expect(h.verbs()).toEqual(['select', 'update', 'update', 'insert']);

    const onQuery = jest.fn();
    await openAccount(await h.connect(h.raw.target, { onQuery, logValues: true }), 3);
    expect(onQuery.mock.calls[0][0].values.map(String).sort()).toEqual(['0', '3', 'owner 3']);
  });

  test('a listener that throws or rejects does not fail a statement that has run', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const fail = (): never => {
      throw new Error('full disk');
    };
    for (const onQuery of [fail, async () => fail()])
      expect(await deposit(await h.connect(h.raw.target, { onQuery }), 1, 1)).toBe(1);
    expect(await h.storedBalances()).toEqual([102, 100]);
    expect(warning.mock.calls.map(([text]) => text)).toEqual(Array(2).fill('onQuery threw: Error: full disk'));
    warning.mockRestore();
  });

  test('sluice:query hears of statements without onQuery, and gets no values', async () => {
    const db = await h.connect(h.raw.target);
    const events = await heardOn<QueryEvent>('sluice:query', async () => {
      await deposit(db, 1, 1);
      await db.useTransaction(() => db.deleteAll(Accounts));
    });
    expect(events.map(({ sql }) => portable(sql).split(' ')[0])).toEqual(['update', 'begin', 'delete', 'commit']);
    expect(events[2]).toStrictEqual({ sql: expect.any(String), durationMs: expect.any(Number), rowCount: 2 });
  });

  test('sluice:transaction hears of each transaction and savepoint', async () => {
    const events = await heardOn<TransactionEvent>('sluice:transaction', () =>
      h.db.unitOfWork(() => failureOf(h.db.useTransaction(() => openAccount(h.db, 1)))),
    );
    const [outer, inner] = events.map(({ id }) => id);
    expect(outer).not.toBe(inner);
    expect(events).toEqual([
      { phase: 'begin', id: outer, durationMs: 0 },
      { phase: 'begin', id: inner, parentId: outer, durationMs: 0 },
      {
        phase: 'rollback',
        id: inner,
        parentId: outer,
        durationMs: expect.any(Number),
        error: expect.any(DuplicateKeyError),
      },
      { phase: 'commit', id: outer, durationMs: expect.any(Number) },
    ]);
  });
});
