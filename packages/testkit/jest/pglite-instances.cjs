// A PGlite database takes seconds to start, so a worker keeps its own from one test file to the next. They are made
// here, outside Jest's sandbox, which refuses the `import()` calls of PGlite.
const { readFileSync } = require('node:fs');

/** Each takes about 200 MB. Few tests need more at once. */
const MOST_SPARES = 3;

const spares = [];

async function start(templateFile) {
  const { PGlite } = require('@electric-sql/pglite');
  const { citext } = require('@electric-sql/pglite/contrib/citext');
  const { hstore } = require('@electric-sql/pglite/contrib/hstore');
  return PGlite.create({ loadDataDir: new Blob([readFileSync(templateFile)]), extensions: { citext, hstore } });
}

module.exports = {
  take: async (templateFile) => spares.pop() ?? start(templateFile),
  async giveBack(database) {
    if (spares.length < MOST_SPARES) spares.push(database);
    else await database.close();
  },
};
