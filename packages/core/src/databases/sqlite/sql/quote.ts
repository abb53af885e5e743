import { quoteWith } from '../../../sql/compiler/standard-sql';

/** In double quotes, the name of a column that does not exist may be read as a string. */
export const quote = quoteWith('`');
