// knex has no typings for its own files. These are the parts that query-builders.ts uses.

declare module 'knex/lib/client.js' {
  export default class Client {
    constructor(config: { client: string; log: { enableColors: boolean } });
    queryBuilder(): object;
    queryCompiler(builder: object, bindings?: unknown[]): object;
    wrapIdentifierImpl(name: string): string;
    ref(name: string): { readonly isRawInstance: true };
  }
}

declare module 'knex/lib/raw.js' {
  export default class Raw {
    constructor(client: object);
    readonly isRawInstance: true;
    sql: string;
    toSQL(): { sql: string };
  }
}

declare module 'knex/lib/dialects/*-querybuilder.js' {
  export default class QueryBuilder {
    constructor(client: object);
    protected _single: { limit?: unknown };
    protected _setSkipBinding(clause: 'limit', skipsBinding: boolean): void;
    limit(rows: unknown): this;
  }
}

declare module 'knex/lib/dialects/*-querycompiler.js' {
  export default class QueryCompiler {
    constructor(client: object, builder: object, bindings?: unknown[]);
  }
}
