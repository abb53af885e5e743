/* eslint-disable @typescript-eslint/no-require-imports -- Only the dialects in use are loaded. */
// knex's entry point and its clients name every driver, which a bundler then fails to find. These files name none.
import type KnexBuilder from 'knex/lib/dialects/postgres/query/pg-querybuilder.js';
import type KnexCompiler from 'knex/lib/dialects/postgres/query/pg-querycompiler.js';
import type KnexClient from 'knex/lib/client.js';
import type KnexRaw from 'knex/lib/raw.js';
import type { Name, QueryBuilder, QueryBuilders } from '../../ports/query-builders';
import { leanly } from './lean-loading';

const SYNTAXES = {
  postgres: () => ({
    Builder: require('knex/lib/dialects/postgres/query/pg-querybuilder.js') as typeof KnexBuilder,
    Compiler: require('knex/lib/dialects/postgres/query/pg-querycompiler.js') as typeof KnexCompiler,
  }),
  mysql: () => ({
    Builder: require('knex/lib/dialects/mysql/query/mysql-querybuilder.js') as typeof KnexBuilder,
    Compiler: require('knex/lib/dialects/mysql/query/mysql-querycompiler.js') as typeof KnexCompiler,
  }),
  sqlite3: () => ({
    Builder: require('knex/lib/dialects/sqlite3/query/sqlite-querybuilder.js') as typeof KnexBuilder,
    Compiler: require('knex/lib/dialects/sqlite3/query/sqlite-querycompiler.js') as typeof KnexCompiler,
  }),
};

/**
 * knex trims a name, and splits it at dots and at ` as `. So it is given each name with those characters escaped, after
 * a prefix that ends in a colon. The prefix makes names such as `1` and `__proto__` ordinary keys of an object.
 */
function escapeName(name: string, prefix = ''): Name {
  const escaped = name.replace(/[\s.%]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `${prefix}:${escaped}` as Name;
}

function unescapeName(escaped: string): string {
  const name = escaped.slice(escaped.indexOf(':') + 1);
  return name.replace(/%(.{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Returns knex's query builders for one of its dialects. They write each name with `quote`. */
export function queryBuilders(syntax: keyof typeof SYNTAXES, quote: (name: string) => string): QueryBuilders {
  const { Client, Raw, Builder, Compiler } = leanly(() => ({
    Client: require('knex/lib/client.js') as typeof KnexClient,
    Raw: require('knex/lib/raw.js') as typeof KnexRaw,
    ...SYNTAXES[syntax](),
  }));

  /** knex's own raw makes up a query id each time that it is placed, which triples the cost of a long insert. */
  class PlainRaw extends Raw {
    constructor(client: KnexClient, sql: string) {
      super(client);
      this.sql = sql;
    }

    override toSQL(): { sql: string } {
      return { sql: this.sql };
    }
  }

  class BuilderWithRawLimit extends Builder {
    /** knex takes a raw offset, but only a number as a limit. Its compilers place either. */
    override limit(rows: unknown): this {
      this._single.limit = rows;
      this._setSkipBinding('limit', false);
      return this;
    }
  }

  class ClientWithoutDriver extends Client {
    override queryBuilder(): object {
      return new BuilderWithRawLimit(this);
    }

    override queryCompiler(builder: object, bindings?: unknown[]): object {
      return new Compiler(this, builder, bindings);
    }

    override wrapIdentifierImpl(escaped: string): string {
      return quote(unescapeName(escaped));
    }
  }

  // It never logs. Left to choose colours, it would make Node set up `process.stdout`.
  const client = new ClientWithoutDriver({ client: syntax, log: { enableColors: false } });
  return {
    query: () => client.queryBuilder() as QueryBuilder,
    raw: (sql) => new PlainRaw(client, sql),
    ref: (name) => client.ref(name),
    name: (name, qualifier) =>
      qualifier === undefined ? escapeName(name) : (`${escapeName(qualifier)}.${escapeName(name)}` as Name),
    // knex sorts the columns of an insert by their keys.
    columnKeys: (names) => names.map((name, position) => escapeName(name, String(position).padStart(5, '0'))),
  };
}
