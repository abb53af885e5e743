import { Misfit } from '../../errors/misfit';
import { readText } from '../codec';
import { withInexactNumbers } from '../inexact-numbers';
import { checkJson } from '../json';
import type { Kind } from '../kind';

function readJson(stored: unknown): unknown {
  const text = readText(stored);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Misfit('it is not JSON');
  }
  return withInexactNumbers(value, text);
}

/** Its canonical form is the JSON text. */
export const json: Kind = {
  check({ schema }) {
    return (value) => checkJson(value, schema);
  },
  toUser: readJson,
  checkDecoded: () => (value) => checkJson(value, undefined),
  fromWire(wire, { schema }, reader) {
    if (schema) reader.applySchema(schema, wire);
    return wire;
  },
  standard: { sqlType: 'json', sqlNames: ['json'], decoder: () => readJson },
  postgres: { sqlType: 'jsonb', sqlNames: ['json', 'jsonb'] },
  // A column declared `json` would turn the text '1.0' into a number.
  sqlite: { sqlType: 'text' },
  typeScriptType: 'unknown',
  shapes: ['list', 'data'],
};
