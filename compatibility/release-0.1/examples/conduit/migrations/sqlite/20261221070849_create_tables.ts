// create table users
// create table follows
// create table articles
// create table tags
// create table favorites
// create table comments
import type { MigrationStep } from 'sluice-orm/migrations';

export const config = { dialect: 'sqlite' };

export const up: MigrationStep = async (knex) => {
  await knex.schema.createTable('users', (table) => {
    table.specificType('id', 'integer not null primary key autoincrement');
    table.specificType('username', 'varchar(64) not null');
    table.specificType('email', 'varchar(255) not null');
    table.specificType('password_hash', 'varchar(255) not null');
    table.specificType('bio', "varchar(2000) not null default ''");
    table.specificType('image', "varchar(2000) not null default ''");
  });
  await knex.schema.alterTable('users', (table) => {
    table.unique(['username'], { indexName: 'users_username_unique', useConstraint: false });
    table.unique(['email'], { indexName: 'users_email_unique', useConstraint: false });
  });
  await knex.schema.createTable('follows', (table) => {
    table.specificType('follower_id', 'integer not null');
    table.specificType('followed_id', 'integer not null');
    table.primary(['follower_id', 'followed_id']);
    table
      .foreign(['follower_id'], 'follows_follower_id_foreign')
      .references(['id'])
      .inTable('users')
      .onDelete('cascade');
    table
      .foreign(['followed_id'], 'follows_followed_id_foreign')
      .references(['id'])
      .inTable('users')
      .onDelete('cascade');
  });
  await knex.schema.createTable('articles', (table) => {
    table.specificType('id', 'integer not null primary key autoincrement');
    table.specificType('slug', 'varchar(255) not null');
    table.specificType('title', 'varchar(255) not null');
    table.specificType('description', 'text not null');
    table.specificType('body', 'text not null');
    table.specificType('author_id', 'integer not null');
    table.specificType('created_at', 'timestamp not null');
    table.specificType('updated_at', 'timestamp not null');
    table.foreign(['author_id'], 'articles_author_id_foreign').references(['id']).inTable('users');
  });
  await knex.schema.alterTable('articles', (table) => {
    table.unique(['slug'], { indexName: 'articles_slug_unique', useConstraint: false });
    table.index(['author_id'], 'articles_author_id_index');
    table.index(['created_at'], 'articles_created_at_index');
  });
  await knex.schema.createTable('tags', (table) => {
    table.specificType('article_id', 'integer not null');
    table.specificType('name', 'varchar(64) not null');
    table.specificType('position', 'integer not null');
    table.primary(['article_id', 'name']);
    table.foreign(['article_id'], 'tags_article_id_foreign').references(['id']).inTable('articles').onDelete('cascade');
  });
  await knex.schema.alterTable('tags', (table) => {
    table.index(['name'], 'tags_name_index');
  });
  await knex.schema.createTable('favorites', (table) => {
    table.specificType('article_id', 'integer not null');
    table.specificType('user_id', 'integer not null');
    table.primary(['article_id', 'user_id']);
    table
      .foreign(['article_id'], 'favorites_article_id_foreign')
      .references(['id'])
      .inTable('articles')
      .onDelete('cascade');
    table.foreign(['user_id'], 'favorites_user_id_foreign').references(['id']).inTable('users').onDelete('cascade');
  });
  await knex.schema.createTable('comments', (table) => {
    table.specificType('id', 'integer not null primary key autoincrement');
    table.specificType('body', 'text not null');
    table.specificType('article_id', 'integer not null');
    table.specificType('author_id', 'integer not null');
    table.specificType('created_at', 'timestamp not null');
    table.specificType('updated_at', 'timestamp not null');
    table
      .foreign(['article_id'], 'comments_article_id_foreign')
      .references(['id'])
      .inTable('articles')
      .onDelete('cascade');
    table.foreign(['author_id'], 'comments_author_id_foreign').references(['id']).inTable('users');
  });
  await knex.schema.alterTable('comments', (table) => {
    table.index(['article_id'], 'comments_article_id_index');
  });
};

export const down: MigrationStep = async (knex) => {
  await knex.schema.dropTable('users');
  await knex.schema.dropTable('follows');
  await knex.schema.dropTable('articles');
  await knex.schema.dropTable('tags');
  await knex.schema.dropTable('favorites');
  await knex.schema.dropTable('comments');
};
