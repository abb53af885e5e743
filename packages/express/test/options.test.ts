import { unitOfWork } from 'sluice-orm/express';
import { describeEachSite } from './fixtures/site';

describeEachSite('an option that the middleware does not have', ({ h, listen, unhandled }) => {
  test('is refused when the middleware is made', () => {
    expect(() => unitOfWork(h.db, { retry: true } as never)).toThrow('"retry" is not an option of the unitOfWork');
  });

  test('is not taken to be the `false` of a condition that JavaScript passes in place of options', () => {
    expect(unitOfWork(h.db, false as never)).toEqual(expect.any(Function));
  });

  test('fails the request before its handlers when a function gives it', async () => {
    const handler = jest.fn();
    const misspelt = unitOfWork(h.db, () => ({ readonly: true }) as never);
    const url = await listen((app) => app.use(misspelt, handler));
    expect((await fetch(url)).status).toBe(500);
    expect(unhandled.map(String)).toEqual([expect.stringContaining('UsageError: "readonly" is not an option')]);
    expect(handler).not.toHaveBeenCalled();
  });
});
