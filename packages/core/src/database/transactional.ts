export type { TransactionEvent } from '../execution/events';
export { beginTestTransaction, type TestTransaction } from './test-transaction';
export { Transactional, type TransactionalOptions } from './transactional-decorator';
