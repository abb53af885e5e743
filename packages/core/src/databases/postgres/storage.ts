import { createStorage } from '../../types/storage';
import { quote } from './sql/quote';

export { arrayLiteral } from '../../types/kinds/array';

/** The types that a cast silently cuts or rounds a value for. Without a length, `char` and `bit` would hold just one. */
const UNBOUNDED: readonly (readonly [RegExp, string])[] = [
  [/^(varchar|char(acter)? varying)\s*\(\s*\d+\s*\)/i, 'varchar'],
  [/^(bpchar|char(acter)?)\s*\(\s*\d+\s*\)/i, 'bpchar'],
  [/^(varbit|bit( varying)?)\s*\(\s*\d+\s*\)/i, 'varbit'],
  [/^(numeric|decimal)\s*\([^)]*\)/i, 'numeric'],
];

function withoutBounds(sqlType: string): string {
  return UNBOUNDED.reduce((text, [bounded, unbounded]) => text.replace(bounded, unbounded), sqlType);
}

/** The drivers are told to parse nothing, so every value arrives as text. */
export const {
  codec: postgresCodec,
  sqlType,
  extensionFor,
  kindsBySqlName,
} = createStorage({ name: 'postgres', label: 'PostgreSQL', quote, withoutBounds });
