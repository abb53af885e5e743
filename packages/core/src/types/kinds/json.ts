import { Misfit } from '../../errors/misfit';
import { readText } from '../codec';
import { checkJson } from '../json';
import type { Kind } from '../kind';

function readJson(stored: unknown): unknown {
  try {
    return JSON.parse(readText(stored));
  } catch {
    throw new Misfit('it is not JSON');
  }
}

/** Its canonical form is the JSON text. */
export const json: Kind = {
  check({ schema }) {
    return (value) => checkJson(value, schema);
  },
  toUser: (canonical: string): unknown => JSON.parse(canonical),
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
