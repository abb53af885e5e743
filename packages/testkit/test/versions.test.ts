import { requireVersions } from '../src/run/versions';

const versions = { node: '24.1.0', postgres: '18.6 (Debian)', mysql: '8.40.1' };

test('a run may ask for a major version, or for more of it', () => {
  expect(() => requireVersions('node=24 postgres=18.6', versions)).not.toThrow();
});

test.each([
  ['node=24 postgres=15', 'asks for postgres=15, but this run has 18.6'],
  ['mysql=8.4', 'asks for mysql=8.4, but this run has 8.40.1'],
  ['pgvector=0', 'asks for pgvector=0, but this run has none'],
  ['node', 'asks for node, but this run has 24.1.0'],
])('a run that asks for %s is refused on other versions', (list, message) => {
  expect(() => requireVersions(list, versions)).toThrow(message);
});
