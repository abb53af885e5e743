import { type Actions, type Dice, onlyIf } from '../support/dice';
import { type Attempt, KEYS } from './world';

export function say(attempt: Attempt, line: string): void {
  attempt.cache.trace.add(`${attempt.name}: ${line}`);
}

/** Picks a shared entity. A unit sees changes to a class instance only once it has attached it. */
function pickEntity(attempt: Attempt, dice: Dice): any {
  const id = dice.pick(KEYS);
  const entity = attempt.cache.entities.get(id);
  if (attempt.cache.kind === 'classes' && !attempt.held.has(id)) {
    say(attempt, `attach setting ${id}`);
    attempt.uow.attach(entity);
    attempt.held.add(id);
  }
  return entity;
}

export const actions: Actions<Attempt> = {
  assignShared: {
    weight: 5,
    run(attempt, dice) {
      const entity = pickEntity(attempt, dice);
      const property = dice.pick(['status', 'hits']);
      const value = attempt.cache.fresh();
      say(attempt, `setting ${entity.id}.${property} = ${value}`);
      entity[property] = value;
      attempt.cache.record(attempt, { id: entity.id, assigned: { [property]: value } });
      if (attempt.cache.kind === 'classes') attempt.editedUnseen.add(entity.id);
    },
  },
  assignCommonValue: {
    weight: 4,
    run(attempt, dice) {
      // The value often equals the stored one or another unit's. Only a proxy can notice such an assignment.
      onlyIf(attempt.cache.kind === 'proxies');
      const id = dice.pick(KEYS, (key) => key !== attempt.cache.remarkedKey);
      const status = dice.below(2);
      say(attempt, `setting ${id}.status = ${status}`);
      attempt.cache.entities.get(id).status = status;
      attempt.cache.record(attempt, { id, assigned: { status } });
    },
  },
  assignSharedTags: {
    weight: 1,
    run(attempt, dice) {
      const entity = pickEntity(attempt, dice);
      const tag = attempt.cache.fresh();
      say(attempt, `setting ${entity.id}.tags = [${tag}]`);
      entity.tags = [tag];
      attempt.cache.record(attempt, { id: entity.id, assigned: { tags: [tag] } });
      attempt.held.add(entity.id);
      if (attempt.cache.kind === 'classes') attempt.editedUnseen.add(entity.id);
    },
  },
  pushSharedTag: {
    weight: 1,
    run(attempt, dice) {
      const entity = pickEntity(attempt, dice);
      const tag = attempt.cache.fresh();
      say(attempt, `setting ${entity.id}.tags.push(${tag})`);
      entity.tags.push(tag);
      attempt.cache.record(attempt, { id: entity.id, pushed: tag });
      attempt.held.add(entity.id);
      attempt.editedUnseen.add(entity.id);
    },
  },
  readSharedTags: {
    weight: 2,
    run(attempt, dice) {
      const entity = pickEntity(attempt, dice);
      say(attempt, `read setting ${entity.id}.tags, which are [${entity.tags}]`);
      attempt.held.add(entity.id);
    },
  },
  querySettings: {
    weight: 1,
    async run(attempt) {
      await attempt.cache.lock.acquire(attempt.name);
      // The manual leaves open what a unit reads once it is bound to be refused.
      onlyIf(!attempt.isContested);
      say(attempt, 'query the settings');
      await attempt.cache.checkRows(attempt);
    },
  },
  updateShared: {
    weight: 1,
    async run(attempt, dice) {
      // An independent unit is refused when it asks to write an entity that the unit around it has changed.
      onlyIf(attempt.cache.remarkedKey === undefined && !attempt.isIndependent);
      await attempt.cache.lock.acquire(attempt.name);
      const entity = pickEntity(attempt, dice);
      say(attempt, `update setting ${entity.id}`);
      await attempt.cache.settings.update(entity);
    },
  },
  refreshShared: {
    weight: 1,
    async run(attempt, dice) {
      onlyIf(attempt.cache.kind === 'proxies');
      await attempt.cache.lock.acquire(attempt.name);
      const entity = pickEntity(attempt, dice);
      say(attempt, `refresh setting ${entity.id}`);
      await entity.refresh();
    },
  },
  discardShared: {
    weight: 2,
    run(attempt, dice) {
      // A unit that does not hold the lock has written nothing, so all its edits are still pending.
      const { cache } = attempt;
      onlyIf(cache.kind === 'proxies' && !cache.lock.isHeldBy(attempt.name));
      const entity = pickEntity(attempt, dice);
      // The manual leaves open what an entity shows when one of two units discards its edits.
      const editors = cache.openEditorsOf(entity.id);
      onlyIf(entity.id !== cache.remarkedKey && (editors.size === 1 || !editors.has(attempt)));
      say(attempt, `discard the changes of setting ${entity.id}`);
      entity.discardChanges();
      cache.discard(attempt, entity.id);
    },
  },
  flush: {
    weight: 1,
    async run(attempt) {
      await attempt.cache.lock.acquire(attempt.name);
      say(attempt, 'flush');
      await attempt.uow.flushChanges();
    },
  },
};
