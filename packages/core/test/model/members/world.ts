import type { Database } from 'sluice-orm';
import { expectSame } from '../support/checks';
import type { Kind } from '../support/kinds';
import { OneTask } from '../support/one-task';
import type { Trace } from '../support/trace';
import { type Chairs, schemaOf } from './schema';

export interface Member {
  id: number;
  isChair: boolean;
  locker: number | null;
  slug: string;
  email: string;
  nickname: string;
  badgeId: number | null;
  isDeleted: boolean;
  /**
   * It may have a pending change that gives up or takes a value which cannot be NULL. A second one could close a
   * circle of rows that no order of statements can write.
   */
  isTrading?: boolean;
  entity?: any;
}

export function newMember(id: number): Member {
  const texts = { slug: `slug${id}`, email: `email${id}`, nickname: `nick${id}` };
  return { id, isChair: false, locker: null, ...texts, badgeId: null, isDeleted: false };
}

export function propertiesOf({ id, isChair, locker, slug, email, nickname }: Member) {
  return { id, club: 1, isChair, locker, slug, email, nickname };
}

/** After each step the members satisfy every constraint, so a flush has to succeed whenever it comes. */
export class Club extends OneTask<{ members: Member[]; visits: { id: number; memberId: number }[] }> {
  readonly schema: ReturnType<typeof schemaOf>;

  constructor(
    db: Database,
    trace: Trace,
    kind: Kind,
    readonly chairs: Chairs,
  ) {
    super(db, trace);
    this.schema = schemaOf(kind, chairs, db.dialect);
  }

  get live(): Member[] {
    return this.state.members.filter(({ isDeleted }) => !isDeleted);
  }

  get freeToTrade(): Member[] {
    return this.live.filter(({ isTrading }) => !isTrading);
  }

  assign(member: Member, values: Partial<Member>): void {
    this.say(`assign ${JSON.stringify(values)} to member ${member.id}`);
    Object.assign(member, values);
    Object.assign(member.entity, values);
  }

  settle(): void {
    for (const member of this.state.members) member.isTrading = false;
  }

  async checkMembers(): Promise<void> {
    const rows = await this.sorted(this.schema.Members)
      .withDeleted()
      .mapColumns((row) => [row.id, row.isChair, row.locker, row.slug, row.liveEmail, row.nickname]);
    const expected = this.state.members.map(({ id, isChair, locker, slug, email, nickname, isDeleted }) => {
      return [id, isChair, locker, slug, isDeleted ? null : email, nickname];
    });
    expectSame('the members', rows, expected);
  }

  async checkBadgesAndVisits(): Promise<void> {
    const { members, visits } = this.state;
    const holders = members.filter(({ badgeId }) => badgeId !== null).sort((a, b) => a.badgeId - b.badgeId);
    expectSame(
      'the badges',
      await this.sorted(this.schema.Badges).mapColumns((row) => [row.id, row.memberId]),
      holders.map(({ id, badgeId }) => [badgeId, id]),
    );
    expectSame(
      'the visits',
      await this.sorted(this.schema.Visits).mapColumns((row) => [row.id, row.memberSlug]),
      visits.map((visit) => [visit.id, members.find(({ id }) => id === visit.memberId).slug]),
    );
  }

  private sorted(table) {
    return this.db.sequenceOf(table).sortedBy((row) => row.id);
  }

  protected async reset(): Promise<void> {
    const members = [1, 2, 3, 4].map((id) => ({ ...newMember(id), isChair: id === 3, locker: id, badgeId: id }));
    this.state = { members, visits: [{ id: 1, memberId: 1 }] };
    await this.db.useTransaction(async () => {
      for (const name of ['visit', 'badge', 'member']) await this.db.knex(name).delete();
      await this.db.batchInsert(this.schema.Members, members.map(propertiesOf));
      await this.db.batchInsert(
        this.schema.Badges,
        members.map(({ id }) => ({ id, memberId: id })),
      );
      await this.db.insert(this.schema.Visits, { id: 1, memberSlug: members[0].slug });
    });
  }

  protected async beginUnit(attaches: boolean): Promise<void> {
    for (const { entity } of this.live) {
      if (attaches && entity) this.uow.attach(entity);
    }
    const found = await this.sorted(this.schema.Members).include('badge').toList();
    for (const member of this.live) member.entity = found.find(({ id }) => id === member.id);
    // The visits are loaded so that the unit holds rows whose foreign keys a cascade changes.
    await this.sorted(this.schema.Visits).toList();
  }

  protected endTransaction(): void {
    this.settle();
  }

  protected checkEntities(): void {
    for (const member of this.live) {
      if (!member.entity) continue;
      const actual = [propertiesOf(member.entity), member.entity.badge?.id ?? null];
      expectSame(`the entity of member ${member.id}`, actual, [propertiesOf(member), member.badgeId]);
    }
  }

  protected async checkRows(): Promise<void> {
    await this.checkMembers();
    await this.checkBadgesAndVisits();
  }
}
