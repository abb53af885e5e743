import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

export const tableOf = declaredOnce((kind: Kind) =>
  table('setting', entityType(kind, 'Setting').type, (t) => ({
    id: t.int().primaryKey(),
    status: t.int(),
    hits: t.int(),
    tags: t.json(),
    remark: t.int(),
  })),
);
