import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';
import { isOn } from '../support/settings';

/** The variant with hooks has a version too. */
export type Lifecycle = 'unversioned' | 'versioned' | 'hooked';

let nonce = 0;

/** Like real encryption, it gives another text each time for the same value. */
function encrypt(value: unknown): string {
  if (isOn('nonces')) nonce++;
  return `${nonce}|${JSON.stringify(value)}`;
}

function decrypt(text: string): unknown {
  return JSON.parse(text.split('|')[1]);
}

export const schemaOf = declaredOnce((kind: Kind, lifecycle: Lifecycle) => {
  const Item = entityType(kind, 'Item');
  /** The key of each entity that `afterCommit` was called for. */
  const committedKeys: number[] = [];
  const Receipt = entityType(kind, 'Receipt');
  const Receipts = table('receipt', Receipt.type, (t) => ({ id: t.int().primaryKey().generated(), itemId: t.int() }));
  const addReceipt = (item, { add }) => add(Receipts, Receipt.make({ itemId: item.id }));
  const hooks = {
    beforeInsert: addReceipt,
    afterInsert: addReceipt,
    beforeDelete(item) {
      item.deletions += 1;
    },
    afterCommit(item) {
      committedKeys.push(item.id);
    },
  };
  const Items = table(
    'item',
    Item.type,
    (t) => ({
      id: t.int().primaryKey(),
      quantity: t.int(),
      labels: t.json(),
      checkedAt: lifecycle === 'versioned' ? t.timestamp().generatedOnUpdate() : t.timestamp(),
      secret: t.text().transform(decrypt, encrypt),
      supplierCode: t.varchar().hidden(),
      deletions: t.int(),
      deletedAt: t.timestamp().deletedAt(),
      version: lifecycle === 'unversioned' ? t.int().default(1) : t.int().version(),
    }),
    lifecycle === 'hooked' ? { hooks } : {},
  );
  return { Item, Items, Receipts, committedKeys };
});
