import * as sluice from 'sluice-orm';
import { problemDetails } from 'sluice-orm/express';
import { addNote, describeEachSite, Note, Notes, route } from './fixtures/site';

const SECRET = 'select secret from note';

describeEachSite('problemDetails', ({ h, express, serve, unhandled }) => {
  test('gives each kind of error its status, and says whether to try again', async () => {
    const expected = {
      InvalidValueError: [400, null],
      NotNullError: [400, null],
      CheckError: [400, null],
      NotFoundError: [404, null],
      DuplicateKeyError: [409, null],
      ExclusionError: [409, null],
      ForeignKeyError: [409, null],
      StaleEntityError: [409, null],
      DeadlockError: [503, '1'],
      SerializationError: [503, '1'],
      LockTimeoutError: [503, '1'],
      QueryTimeoutError: [503, '1'],
      QueryAbortedError: [503, '1'],
      ConnectionError: [503, '1'],
      CommitUnknownError: [503, null],
    };
    const url = await serve(
      route((req, res) => {
        res.attachment('notes.csv').set('Content-Encoding', 'gzip');
        throw new (sluice as any)[req.path.slice(1)](SECRET);
      }),
    );
    for (const [name, [status, retryAfter]] of Object.entries(expected)) {
      const response = await fetch(`${url}/${name}`);
      const headers = ['Content-Type', 'Retry-After', 'Content-Disposition'].map((key) => response.headers.get(key));
      expect([name, response.status, ...headers]).toEqual([name, status, 'application/problem+json', retryAfter, null]);
      expect(await response.json()).toEqual({
        type: 'about:blank',
        title: response.statusText,
        status,
        detail: expect.not.stringContaining('secret'),
      });
    }
  });

  test("passes on what is the server's own fault", async () => {
    const { StoredValueError, UsageError, NotLoadedError, DatabaseError } = sluice;
    const errors = [StoredValueError, UsageError, NotLoadedError, DatabaseError, Error].map((Kind) => new Kind(SECRET));
    const url = await serve(route((req) => Promise.reject(errors[Number(req.path.slice(1))])));
    for (const i of errors.keys()) expect((await fetch(`${url}/${i}`)).status).toBe(500);
    expect(unhandled).toEqual(errors);
  });

  test('mounted without its call, it says so and does not hang', async () => {
    expect((await fetch(await serve(problemDetails as never))).status).toBe(500);
    expect(String(unhandled[0])).toContain('Mount it as app.use(problemDetails())');
  });

  test('shows neither SQL nor values of real errors', async () => {
    await addNote(h.db, 'secret');
    const url = await serve(route(async (req, res) => res.json(await addNote(h.db, req.path.slice(1)))));
    const [taken, long] = await Promise.all(
      ['secret', 'secret'.repeat(9)].map(async (text) => (await fetch(`${url}/${text}`)).json()),
    );
    expect([taken, long]).toMatchObject([{ status: 409 }, { status: 400, property: 'text' }]);
    expect(JSON.stringify([taken, long])).not.toMatch(/secret|insert|note/i);
  });

  test('points at each fault of an input', async () => {
    const NewNote = sluice.validatorForCreate(Notes, ['text']);
    const url = await serve(
      express.json(),
      route((req) => {
        Note(NewNote.parse(req.body));
        throw new sluice.ValidationError([{ path: ['a/b', 0, '~ é\ud800'], message: 'odd' }]);
      }),
    );
    const post = async (body: string) =>
      (await fetch(url, { method: 'POST', headers: { 'Content-Type': 'application/json' }, body })).json();
    expect(await post('{}')).toMatchObject({ status: 400, errors: [{ pointer: '#/text', detail: 'it is required' }] });
    expect(await post('{"text":"a"}')).toMatchObject({ errors: [{ pointer: '#/a~1b/0/~0%20%C3%A9%EF%BF%BD' }] });
  });
});
