import { errorOf, expectThat } from '../support/checks';
import { type Actions, onlyIf } from '../support/dice';
import { Ticket, Tickets } from './schema';
import { isInside, KEYS, type Place, stands } from './world';

export function say(place: Place, line: string): void {
  place.world.trace.add(`${place.name}: ${line}`);
}

/** The parent's statements wait while a savepoint is open. */
function wouldWait({ world, savepoint }: Place): boolean {
  return savepoint === undefined && world.savepoints.length > 0;
}

async function expectOnlyTenant({ world, tenant }: Place): Promise<void> {
  const tenants = await world.db.sequenceOf(Tickets).mapColumns(({ tenantId }) => tenantId);
  expectThat(
    tenants.every((found) => found === tenant),
    'a query that has waited keeps its scope',
  );
}

export const actions: Actions<Place> = {
  assignJob: {
    weight: 5,
    run(place, dice) {
      const id = dice.pick(KEYS);
      const property = dice.pick(['status', 'hits']);
      const value = place.world.fresh();
      say(place, `job ${id}.${property} = ${value}`);
      place.world.entities.get(id)[property] = value;
      place.world.editJob(place, { id, assigned: { [property]: value } });
    },
  },
  pushJobTag: {
    weight: 1,
    run(place, dice) {
      const id = dice.pick(KEYS);
      const tag = place.world.fresh();
      say(place, `job ${id}.tags.push(${tag})`);
      place.world.entities.get(id).tags.push(tag);
      place.world.editJob(place, { id, pushed: tag });
    },
  },
  addTicket: {
    weight: 2,
    run(place) {
      const { world, tenant, savepoint } = place;
      const entity = Ticket.make({ id: world.fresh() });
      say(place, `uow.add ticket ${entity.id} under tenant ${tenant}`);
      world.uow.add(Tickets, entity);
      entity.status = 0;
      world.tickets.push({ id: entity.id, tenant, savepoint, entity });
      world.noteActivity(place);
    },
  },
  assignTicket: {
    weight: 2,
    run(place, dice) {
      const { world, tenant, savepoint } = place;
      // A ticket that another task's open savepoint has added may still vanish.
      const isThere = (ticket) => stands(ticket) && !(wouldWait(place) && isInside(ticket, world.savepoints[0]));
      const { id, entity } = dice.pick(world.tickets, (ticket) => ticket.tenant === tenant && isThere(ticket));
      const status = world.fresh();
      say(place, `ticket ${id}.status = ${status}`);
      entity.status = status;
      world.ticketEdits.push({ id, savepoint, assigned: { status } });
      world.noteActivity(place);
    },
  },
  lookAtJobs: {
    weight: 2,
    run(place) {
      // A read of a proxy may or may not count as activity, so it is left out where that would decide anything.
      const isOverlapped = place.world.openSavepoints.every(({ hasCompany }) => hasCompany);
      onlyIf(!place.world.mayBeRefused && (!wouldWait(place) || isOverlapped));
      say(place, 'look at the jobs');
      place.world.checkEntities();
    },
  },
  queryJobs: {
    weight: 2,
    async run(place) {
      // The manual leaves open what a unit reads once it is bound to be refused.
      onlyIf(!wouldWait(place) && !place.world.mayBeRefused);
      say(place, 'query the jobs');
      await place.world.checkJobs();
    },
  },
  queryTickets: {
    weight: 2,
    async run(place) {
      onlyIf(!wouldWait(place));
      say(place, `query the tickets of tenant ${place.tenant}`);
      await place.world.checkTickets(place.tenant);
    },
  },
  queueQuery: {
    weight: 1,
    run(place) {
      onlyIf(wouldWait(place) && place.world.savepoints.length === 1);
      say(place, 'start a query, which waits for the savepoint');
      place.world.noteActivity(place);
      place.world.queuedQueries.push(errorOf(expectOnlyTenant(place)));
    },
  },
  flush: {
    weight: 1,
    async run(place) {
      onlyIf(!wouldWait(place));
      say(place, 'flush');
      await place.world.uow.flushChanges();
    },
  },
};
