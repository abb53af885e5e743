test('importing the package does not load Express', () => {
  jest.doMock('express', () => {
    throw new Error('Express was loaded.');
  });
  expect(Object.keys(require('sluice-orm/express')).sort()).toEqual(['problemDetails', 'unitOfWork']);
});
