import type { Code, Plugin, TableDefinition } from '../emit/definitions';
import { isDeclarable } from '../emit/scope';
import { inflect } from '../inflection/inflect';

const type = (name: string): Code => ({ name, from: 'sluice-orm', typeOnly: true });

function finders({ entity, variable, members }: TableDefinition): Code[] {
  return members
    .filter((member) => member.kind === 'column' && member.unique && /^[a-z][a-z\d]*$/i.test(member.key))
    .map(({ key }) => [
      `/** The ${entity!.name} with this ${key}, if there is one. */\n`,
      `export function find${entity!.name}By${inflect.pascalCase(key)}(\n`,
      ['  db: ', type('Database'), ',\n'],
      ['  value: NonNullable<', type('RowOf'), `<typeof ${variable}>['${key}']>,\n`],
      ['): Promise<', type('EntityOf'), `<typeof ${variable}> | undefined> {\n`],
      `  return db.sequenceOf(${variable}).find((e) => e.${key}.eq(value));\n}`,
    ]);
}

/** A plug-in that adds a function such as `findStudentByEmail(db, email)` for each unique column. */
export function uniqueFinders(): Plugin {
  return {
    name: 'unique-finders',
    statements: (tables) =>
      tables.filter(({ entity, variable }) => entity && [entity.name, variable].every(isDeclarable)).flatMap(finders),
  };
}
