import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

/** What keeps a unit from overwriting a change that it has not seen. */
export type Protection = 'version' | 'guardWrites' | 'guardReads';

export const schemaOf = declaredOnce((kind: Kind, protection: Protection) => {
  const Accounts = table('account', entityType(kind, 'Account').type, (t) => ({
    id: t.int().primaryKey(),
    balance: t.int(),
    credit: t.int(),
    audits: t.int(),
    version: protection === 'version' ? t.int().version() : t.int().default(1),
  }));
  const Fees = table('fee', entityType(kind, 'Fee').type, (t) => ({
    id: t.int().primaryKey(),
    accountId: t.int().references(
      () => Accounts,
      (fee) => fee.account,
    ),
  }));
  return { Accounts, Fees };
});
