import { type Database, Transactional, type UnitOfWork, type UnitOfWorkOptions } from 'sluice-orm';
import { typeOf } from '../query/exact-type';

declare const db: Database;
declare const uow: UnitOfWork;
declare const options: UnitOfWorkOptions;

export async function use(): Promise<void> {
  typeOf(options.guard).is<'writes' | 'reads' | undefined>();
  typeOf(await db.unitOfWork(() => 1, { guard: 'writes', retry: { onStale: true } })).is<number>();
  await db.unitOfWork(() => {}, { guard: undefined });
  // @ts-expect-error There are two guards.
  await db.unitOfWork(() => {}, { guard: 'all' });
  // @ts-expect-error A guard has a name.
  await db.unitOfWork(() => {}, { guard: true });
  // @ts-expect-error Only a unit of work knows what was read.
  await db.useTransaction(() => {}, { guard: 'writes' });

  const clearing: Promise<void> = uow.clear();
  // @ts-expect-error It lets go of every entity.
  await uow.clear({});
}

export class Cashier {
  constructor(readonly db: Database) {}

  @Transactional({ guard: 'reads' })
  async pay(): Promise<void> {}

  // @ts-expect-error There are two guards.
  @Transactional({ guard: 'all' })
  async refund(): Promise<void> {}
}
