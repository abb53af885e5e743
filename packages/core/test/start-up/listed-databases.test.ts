import { DATABASES } from '../../src/databases/databases';

test.each(DATABASES)('$name is listed under the words that its own code answers to', (listed) => {
  const { name, urlSchemes, drivers } = listed.load();
  expect(listed).toMatchObject({
    name,
    urlSchemes: Object.keys(urlSchemes),
    clients: drivers.flatMap((driver) => [driver.name, ...(driver.aliases ?? [])]),
    adoptsPools: drivers.some((driver) => driver.adopt !== undefined),
  });
});
