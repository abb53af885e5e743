import { describeTable, table } from 'sluice-orm';
import { inflect } from 'sluice-orm/codegen';
import { Column, Table, tableOf } from 'sluice-orm/decorators';

// These become the names of tables and columns in users' databases, so none of them may ever change.
test.each([
  ['hireDate', 'hire_date'],
  ['InvoiceLine', 'invoice_line'],
  ['HTMLPage', 'html_page'],
  ['userIDs', 'user_i_ds'],
  ['URL', 'url'],
  ['line2Text', 'line2_text'],
  ['sha256', 'sha256'],
  ['aBC', 'a_bc'],
  ['_id', '_id'],
  ['$Ref', '$ref'],
  ['a__B', 'a__b'],
  ['größeÜber', 'größe_über'],
  ['имяПоля', 'имя_поля'],
  ['名前Kana', '名前kana'],
  ['odd Name', 'odd name'],
])('tables, decorators and the generator all spell %s as %s', (given, expected) => {
  class Entity {}
  Object.defineProperty(Entity, 'name', { value: given });
  Column({ type: 'int' })(Entity.prototype, given);
  Table()(Entity);
  const decorated = describeTable(tableOf(Entity));
  const declared = describeTable(table('names', (t) => ({ [given]: t.int() })));

  expect(declared.columns[0].name).toBe(expected);
  expect(decorated.columns[0].name).toBe(expected);
  expect(decorated.name).toBe(expected);
  expect(inflect.snakeCase(given)).toBe(expected);
});
