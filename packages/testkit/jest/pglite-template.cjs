// Writes the files of an empty PGlite database to the archive that the argument names. Starting from it takes a tenth
// of the time that making them takes.
const { writeFileSync } = require('node:fs');
const { PGlite } = require('@electric-sql/pglite');

async function main(file) {
  const database = await PGlite.create();
  // A database that starts from an archive would keep this timer going, and with it the process.
  await database.exec('alter system set log_startup_progress_interval = 0');
  const archive = await database.dumpDataDir('none');
  writeFileSync(file, new Uint8Array(await archive.arrayBuffer()));
  await database.close();
}

main(process.argv[2]);
