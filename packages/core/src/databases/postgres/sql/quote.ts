import { quoteWith } from '../../../sql/compiler/standard-sql';

export const quote = quoteWith('"');
