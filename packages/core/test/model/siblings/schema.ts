import { table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

/** Tickets are always proxies, since only a proxy knows the scope under which it was assigned to. */
export const Ticket = entityType('proxies', 'Ticket');

export const Tickets = table('ticket', Ticket.type, (t) => ({
  id: t.int().primaryKey(),
  tenantId: t.int().scoped('tenant'),
  status: t.int(),
}));

export const jobsOf = declaredOnce((kind: Kind) =>
  table('job', entityType(kind, 'Job').type, (t) => ({
    id: t.int().primaryKey(),
    status: t.int(),
    hits: t.int(),
    tags: t.json(),
  })),
);
