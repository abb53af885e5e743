// Preloaded into a command-line program, this makes it print its commands and flags as JSON instead of running one.
// The text of --help would not show which flags are required.
const { Command } = require('commander');

function describe(command, parentNames) {
  const spellings = [command.name(), ...command.aliases()];
  const names = parentNames.flatMap((parent) => spellings.map((name) => `${parent} ${name}`.trim()));
  const flags = command.options.flatMap((option) => {
    const value = option.required ? 'required' : option.optional ? 'optional' : 'none';
    const flag = { value, isRequired: option.mandatory, choices: option.argChoices };
    return [option.short, option.long].filter(Boolean).map((spelling) => [spelling, flag]);
  });
  const description = {
    arguments: command.registeredArguments.map((each) => ({ name: each.name(), isRequired: each.required })),
    flags: Object.fromEntries(flags),
  };
  return [...names.map((name) => [name, description]), ...command.commands.flatMap((each) => describe(each, names))];
}

Command.prototype.parseAsync = async function () {
  console.log(JSON.stringify(Object.fromEntries(describe(this, ['']))));
};
