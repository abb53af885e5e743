import type { Ddl } from '../ports/ddl';
import { DdlWriter } from '../schema/ddl/ddl';
import { tableSchema } from '../schema/ddl/table-schema';
import { modelOf } from '../schema/tables/meta';
import type { TableOf } from '../schema/tables/table-types';
import type { Database } from './database';

/** The DDL generator for a database. */
export function ddlOf(db: Database): Ddl {
  const { dialect } = db.executor;
  return Object.assign(new DdlWriter(dialect), {
    literal: (text: string) => dialect.ddl.literal(text),
    schemaOf(table: TableOf) {
      const model = modelOf(table);
      return model.options.view === true ? undefined : tableSchema(model, dialect);
    },
  });
}
