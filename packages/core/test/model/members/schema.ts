import { caseWhen, lower, table } from 'sluice-orm';
import { declaredOnce, entityType, type Kind } from '../support/kinds';

/** A partial index affects the order of a whole table's writes, so some programs leave it undeclared and unused. */
export type Chairs = 'oneChair' | 'noChairRule';

export const schemaOf = declaredOnce((kind: Kind, chairs: Chairs, dialect: string) => {
  const Member = entityType(kind, 'Member');
  const Visit = entityType(kind, 'Visit');

  // MySQL has no partial indexes, and its plain unique index already ignores case.
  const isMysql = dialect === 'mysql';
  const oneChair = (member) => [{ on: [member.club], unique: true, where: member.isChair.eq(true) }];

  const Members = table(
    'member',
    Member.type,
    (t) => ({
      id: t.int().primaryKey(),
      club: t.int(),
      isChair: t.boolean(),
      locker: t.int().nullable().unique(),
      slug: t.varchar().unique(),
      email: t.varchar(),
      deletedAt: t.timestamp().deletedAt(),
      liveEmail: t
        .varchar()
        .nullable()
        .computed(() => caseWhen(Members.deletedAt.isNull(), Members.email).end())
        .unique(),
      nickname: isMysql ? t.varchar().unique() : t.varchar(),
      ...(!isMysql && {
        lowerNickname: t
          .varchar()
          .computed(() => lower(Members.nickname))
          .unique(),
      }),
      badge: t.hasOne(() => Badges.memberId),
    }),
    isMysql || chairs === 'noChairRule' ? {} : { indexes: oneChair },
  );
  const Badges = table('badge', entityType(kind, 'Badge').type, (t) => ({
    id: t.int().primaryKey(),
    memberId: t
      .int()
      .nullable()
      .unique()
      .references(
        () => Members,
        (badge) => badge.member,
      ),
  }));
  const Visits = table('visit', Visit.type, (t) => ({
    id: t.int().primaryKey(),
    memberSlug: t.varchar().references(
      () => Members.slug,
      (visit) => visit.member,
      { onUpdate: 'cascade' },
    ),
  }));
  return { Member, Visit, Members, Badges, Visits };
});
