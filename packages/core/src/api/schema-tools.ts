import type { Ddl } from '../ports/ddl';
import { tableSchema } from '../schema/ddl/table-schema';
import { modelOf } from '../schema/tables/meta';
import type { Database } from './database';

/** The DDL generator for a database. */
export function ddlOf(db: Database): Ddl {
  const { dialect } = db.executor;
  const { ddl } = dialect;
  return {
    schemaOf(table) {
      const model = modelOf(table);
      return model.options.view === true ? undefined : tableSchema(model, dialect);
    },
    name: (name) => ddl.name(name),
    table: (table) => ddl.table(table),
    literal: (text) => ddl.literal(text),
    column: (column) => ddl.column(column),
    foreignKey: (key) => ddl.foreignKey(key),
    check: (check) => ddl.check(check),
    createIndex: (table, index) => ddl.createIndex(table, index),
    createTable: (table) => ddl.createTable(table),
    createTypes: (tables) => ddl.createTypes(tables),
  };
}
