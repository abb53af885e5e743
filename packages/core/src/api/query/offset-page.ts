import { wholeNumber } from '../../errors/misfit';
import { optionsCheck } from '../../errors/options';

/** Which page to read. Pages count from 1. */
export interface PageRequest {
  readonly page?: number | undefined;
  readonly size: number;
}

/** One page, and how many there are. */
export interface Page<T> {
  readonly items: T[];
  readonly page: number;
  readonly size: number;
  /** The number of rows on all pages. */
  readonly total: number;
  readonly pageCount: number;
}

const checkRequest = optionsCheck<PageRequest>('page', { page: true, size: true });

export async function readPage<T>(
  request: PageRequest,
  read: (offset: number, limit: number) => Promise<T[]>,
  countAll: () => Promise<number>,
): Promise<Page<T>> {
  checkRequest(request);
  const { page = 1, size } = request;
  const offset = wholeNumber('page', (wholeNumber('page', page, 1) - 1) * wholeNumber('size', size, 1));
  const items = await read(offset, size);
  const isLast = items.length < size && (items.length > 0 || offset === 0);
  const total = isLast ? offset + items.length : await countAll();
  return { items, page, size, total, pageCount: Math.ceil(total / size) };
}
