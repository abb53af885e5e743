import { problemDetails, unitOfWork } from 'sluice-orm/express';
import { addNote, deferred, describeEachSite, Notes, route } from './fixtures/site';

describeEachSite('the guard of the middleware', ({ h, listen, stored }) => {
  /** Sends two requests that both read the note before either appends to it, and resolves to their statuses. */
  async function appendTwice(options: Parameters<typeof unitOfWork>[1]): Promise<number[]> {
    await addNote(h.db, 'a');
    const bothHaveRead = deferred();
    let reads = 0;
    const append = route(async (_req, res) => {
      const note = await h.db.sequenceOf(Notes).first();
      if (++reads === 2) bothHaveRead.resolve();
      await bothHaveRead.promise;
      note.text += '!';
      res.sendStatus(204);
    });
    const url = await listen((app) => app.use(unitOfWork(h.db, options), append, problemDetails()));
    const responses = await Promise.all([fetch(url, { method: 'POST' }), fetch(url, { method: 'POST' })]);
    return responses.map(({ status }) => status).sort();
  }

  test('answers a lost update as a conflict', async () => {
    expect(await appendTwice({ guard: 'writes' })).toEqual([204, 409]);
    expect(await stored()).toEqual(['a!']);
  });

  test('may be chosen for each request', async () => {
    expect(await appendTwice((req) => ({ guard: req.method === 'POST' ? 'reads' : undefined }))).toEqual([204, 409]);
  });

  test('is off unless it is asked for', async () => {
    expect(await appendTwice({})).toEqual([204, 204]);
    expect(await stored()).toEqual(['a!']);
  });
});
