import { addNote, describeEachSite, Notes, route } from './fixtures/site';

describeEachSite('a forgotten await', ({ h, serve, stored, unhandled }) => {
  test.each<[string, (promise: Promise<unknown>) => unknown]>([
    ['as the body', (promise) => promise],
    ['in an object', (promise) => ({ notes: promise })],
    ['in an array', (promise) => [promise]],
  ])('a promise %s is an error and a rollback, not {}', async (_where, bodyOf) => {
    const url = await serve(
      route(async (_req, res) => {
        await addNote(h.db, 'first');
        res.send(bodyOf(h.db.sequenceOf(Notes).include('replies').toList()));
      }),
    );
    expect((await fetch(url)).status).toBe(500);
    expect(unhandled.map(String)).toEqual([
      'UsageError: The body of the response is a promise, or holds one. Is an await missing?',
    ]);
    expect(await stored()).toEqual([]);
  });
});
