import { defineType, table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

/** Tickets are always proxies, since only a proxy knows the scope under which it was assigned to. */
export const Ticket = entityType('proxies', 'Ticket');

export const Tickets = table('ticket', Ticket.type, (t) => ({
  id: t.int().primaryKey(),
  tenantId: t.int().scoped('tenant'),
  status: t.int(),
}));

/** The model of the cache edits JSON in place, and this one a type of the program's own. */
const tagList = defineType<number[]>({
  name: 'tag list',
  sqlType: 'text',
  fromDb: (text: string) => text.split(' ').filter(Boolean).map(Number),
  toDb: (tags) => tags.join(' '),
});

export const jobsOf = declaredOnce((kind: Kind) =>
  table('job', entityType(kind, 'Job').type, (t) => ({
    id: t.int().primaryKey(),
    status: t.int(),
    hits: t.int(),
    tags: t.custom(tagList),
  })),
);
