import * as sluice from 'sluice-orm';

const NAMES = [
  'DuplicateKeyError',
  'ForeignKeyError',
  'NotNullError',
  'CheckError',
  'ExclusionError',
  'DeadlockError',
  'SerializationError',
  'LockTimeoutError',
  'QueryTimeoutError',
  'ConnectionError',
  'StaleEntityError',
  'NotLoadedError',
  'NotFoundError',
  'InvalidValueError',
  'UnsupportedError',
] as const;

test.each(NAMES)('%s is a SluiceError with its own name, and no other of these', (name) => {
  const error = new sluice[name]('message');
  expect(error).toBeInstanceOf(sluice.SluiceError);
  expect(error.name).toBe(name);
  expect(NAMES.filter((other) => error instanceof sluice[other])).toEqual([name]);
});
