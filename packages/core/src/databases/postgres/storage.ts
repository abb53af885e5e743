import { createStorage } from '../../types/storage';
import { quote } from './sql/quote';

export { arrayLiteral } from '../../types/kinds/array';

/** The drivers are told to parse nothing, so every value arrives as text. */
export const {
  codec: postgresCodec,
  sqlType,
  extensionFor,
  kindsBySqlName,
} = createStorage({ name: 'postgres', label: 'PostgreSQL', quote });
