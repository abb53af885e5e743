import { entity, type Entity, table } from 'sluice-orm';

export interface User extends Entity {
  id: number;
  username: string;
  email: string;
  passwordHash: string;
  bio: string;
  image: string;
  followers?: Follow[];
}

export interface Follow extends Entity {
  follower: User;
  followed: User;
}

export interface Article extends Entity {
  id: number;
  slug: string;
  title: string;
  description: string;
  body: string;
  author: User;
  createdAt: Date;
  updatedAt: Date;
  tags?: Tag[];
  favorites?: Favorite[];
}

export interface Tag extends Entity {
  article: Article;
  name: string;
  position: number;
}

export interface Favorite extends Entity {
  article: Article;
  user: User;
}

export interface Comment extends Entity {
  id: number;
  body: string;
  article: Article;
  author: User;
  createdAt: Date;
  updatedAt: Date;
}

export const User = entity<User>('User');
export const Follow = entity<Follow>('Follow');
export const Article = entity<Article>('Article');
export const Tag = entity<Tag>('Tag');
export const Favorite = entity<Favorite>('Favorite');
export const Comment = entity<Comment>('Comment');

/** The row goes with the one that it refers to, and reading it does not join that one. */
const dependent = { onDelete: 'cascade', join: false } as const;

export const Users = table('users', User, (t) => ({
  id: t.int().primaryKey().generated(),
  username: t.varchar({ length: 64 }).unique(),
  email: t.varchar().unique(),
  passwordHash: t.varchar().hidden(),
  bio: t.varchar({ length: 2000 }).default(''),
  image: t.varchar({ length: 2000 }).default(''),
  followers: t.hasMany(() => Follows.followedId),
}));

export const Follows = table('follows', Follow, (t) => ({
  followerId: t
    .int()
    .primaryKey()
    .references(
      () => Users,
      (f) => f.follower,
      dependent,
    ),
  followedId: t
    .int()
    .primaryKey()
    .references(
      () => Users,
      (f) => f.followed,
      dependent,
    ),
}));

export const Articles = table('articles', Article, (t) => ({
  id: t.int().primaryKey().generated(),
  slug: t.varchar().unique(),
  title: t.varchar(),
  description: t.text(),
  body: t.text(),
  authorId: t
    .int()
    .index()
    .references(
      () => Users,
      (a) => a.author,
    ),
  createdAt: t.timestamp().createdAt().index(),
  updatedAt: t.timestamp().updatedAt(),
  tags: t.hasMany(() => Tags.articleId, { owned: true }),
  favorites: t.hasMany(() => Favorites.articleId),
}));

export const Tags = table('tags', Tag, (t) => ({
  articleId: t
    .int()
    .primaryKey()
    .references(
      () => Articles,
      (tag) => tag.article,
      dependent,
    ),
  name: t.varchar({ length: 64 }).primaryKey().index(),
  position: t.int(),
}));

export const Favorites = table('favorites', Favorite, (t) => ({
  articleId: t
    .int()
    .primaryKey()
    .references(
      () => Articles,
      (f) => f.article,
      dependent,
    ),
  userId: t
    .int()
    .primaryKey()
    .references(
      () => Users,
      (f) => f.user,
      dependent,
    ),
}));

export const Comments = table('comments', Comment, (t) => ({
  id: t.int().primaryKey().generated(),
  body: t.text(),
  articleId: t
    .int()
    .index()
    .references(
      () => Articles,
      (c) => c.article,
      dependent,
    ),
  authorId: t.int().references(
    () => Users,
    (c) => c.author,
  ),
  createdAt: t.timestamp().createdAt(),
  updatedAt: t.timestamp().updatedAt(),
}));
