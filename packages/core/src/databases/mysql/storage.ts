import { quoteWith } from '../../sql/compiler/standard-sql';
import { createStorage } from '../../types/storage';

export const {
  codec: mysqlCodec,
  sqlType,
  kindsBySqlName,
} = createStorage({ name: 'mysql', label: 'MySQL', quote: quoteWith('`') });
