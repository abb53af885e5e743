import { entity, table, type Entity } from 'sluice-orm';
import { Column, PrimaryKey, Table, tableOf } from 'sluice-orm/decorators';

export interface Account extends Entity {
  id: number;
  name: string;
  balance: bigint;
  photo: Uint8Array | null;
  openedAt: Date | null;
}
export const Account = entity<Account>('Account');

export const Accounts = table('account', Account, (t) => ({
  id: t.int().primaryKey().generated(),
  name: t.varchar({ length: 80 }).unique(),
  balance: t.long(),
  photo: t.bytes().nullable(),
  openedAt: t.timestamp().nullable(),
}));

@Table('note')
export class Note {
  @PrimaryKey({ type: 'int', generated: true }) id?: number;
  @Column({ type: 'varchar' }) text: string = '';
}
export const Notes = tableOf(Note);
