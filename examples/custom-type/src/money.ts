import { defineType } from 'sluice-orm';

/** An amount in whole cents, which JSON shows as `'12.50'`. */
export class Money {
  constructor(readonly cents: bigint) {}

  static parse(text: unknown): Money {
    if (typeof text !== 'string' || !/^\d+\.\d\d$/.test(text))
      throw new RangeError('Expected an amount such as 12.50.');
    return new Money(BigInt(text.replace('.', '')));
  }

  toJSON(): string {
    return `${this.cents / 100n}.${String(this.cents % 100n).padStart(2, '0')}`;
  }
}

/** It is stored as a number, so the database compares and sorts it as one. */
export const money = defineType({
  name: 'money',
  base: 'long',
  sqlType: 'bigint',
  fromDb: (cents) => new Money(cents),
  toDb(amount) {
    if (amount.cents < 0n) throw new RangeError('An amount cannot be negative.');
    return amount.cents;
  },
  fromJson: (json) => Money.parse(json),
});
