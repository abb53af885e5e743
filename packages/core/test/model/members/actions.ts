import { type Actions, type Dice, onlyIf } from '../support/dice';
import { type Club, type Member, newMember, propertiesOf } from './world';

function pickTwo(members: Member[], dice: Dice): Member[] {
  const first = dice.pick(members);
  return [first, dice.pick(members, (member) => member !== first)];
}

function add(world: Club, values: Partial<Member>): void {
  const member = { ...newMember(world.fresh()), ...values, isTrading: true };
  world.say(`uow.add member ${member.id} with ${JSON.stringify(values)}`);
  member.entity = world.schema.Member.make({ ...propertiesOf(member), badge: null });
  world.uow.add(world.schema.Members, member.entity);
  world.state.members.push(member);
}

function inOtherCase(text: string): string {
  return text === text.toLowerCase() ? text.toUpperCase() : text.toLowerCase();
}

/** Each edit hands a unique value from one row to another, which forces an order on the flush. */
export const actions: Actions<Club> = {
  passChair: {
    weight: 3,
    run(world, dice) {
      onlyIf(world.chairs === 'oneChair');
      const giver = dice.pick(world.freeToTrade, ({ isChair }) => isChair);
      const taker = dice.pick(world.freeToTrade, ({ isChair }) => !isChair);
      world.assign(taker, { isChair: true });
      world.assign(giver, { isChair: false });
      for (const member of [giver, taker]) member.isTrading = true;
    },
  },
  passNickname: {
    weight: 3,
    run(world, dice) {
      const [giver, taker] = pickTwo(world.freeToTrade, dice);
      world.assign(taker, { nickname: inOtherCase(giver.nickname) });
      world.assign(giver, { nickname: `nick${world.fresh()}` });
      for (const member of [giver, taker]) member.isTrading = true;
    },
  },
  passNicknameToNewMember: {
    weight: 1,
    run(world, dice) {
      onlyIf(world.live.length < 6);
      const giver = dice.pick(world.freeToTrade);
      add(world, { nickname: inOtherCase(giver.nickname) });
      world.assign(giver, { nickname: `nick${world.fresh()}` });
      giver.isTrading = true;
    },
  },
  passEmailOfDeleted: {
    weight: 1,
    run(world, dice) {
      const giver = dice.pick(world.freeToTrade, ({ isChair }) => !isChair);
      add(world, { email: giver.email });
      world.say(`uow.delete member ${giver.id}`);
      world.uow.delete(giver.entity);
      giver.isDeleted = true;
    },
  },
  passLocker: {
    weight: 2,
    run(world, dice) {
      const [giver, taker] = pickTwo(world.freeToTrade, dice);
      world.assign(taker, { locker: giver.locker ?? world.fresh() });
      world.assign(giver, { locker: null });
      for (const member of [giver, taker]) member.isTrading = true;
    },
  },
  swapLockers: {
    weight: 3,
    run(world, dice) {
      const [first, second] = pickTwo(world.live, dice);
      const { locker } = first;
      world.assign(first, { locker: second.locker });
      world.assign(second, { locker });
    },
  },
  swapBadges: {
    weight: 2,
    run(world, dice) {
      const [first, second] = pickTwo(world.live, dice);
      world.say(`swap the badges of members ${first.id} and ${second.id}`);
      [first.entity.badge, second.entity.badge] = [second.entity.badge, first.entity.badge];
      [first.badgeId, second.badgeId] = [second.badgeId, first.badgeId];
    },
  },
  changeSlug: {
    weight: 2,
    run(world, dice) {
      world.assign(dice.pick(world.live), { slug: `slug${world.fresh()}` });
    },
  },
  addVisit: {
    weight: 2,
    run(world, dice) {
      const member = dice.pick(world.live);
      const id = world.fresh();
      world.say(`uow.add visit ${id} of member ${member.id}`);
      world.uow.add(world.schema.Visits, world.schema.Visit.make({ id, member: member.entity }));
      world.state.visits.push({ id, memberId: member.id });
    },
  },
  queryMembers: {
    weight: 3,
    async run(world) {
      world.say('query the members');
      await world.checkMembers();
      world.settle();
    },
  },
  queryBadgesAndVisits: {
    weight: 1,
    async run(world) {
      world.say('query the badges and the visits');
      await world.checkBadgesAndVisits();
    },
  },
};
