import { inflect, inflectFor, type Inflection } from 'sluice-orm/codegen';

/** Names entities and their table objects after the tables in the database. */
export class EntityNaming {
  private readonly rules: typeof inflect;

  constructor(inflection: Inflection | undefined) {
    this.rules = inflectFor(inflection);
  }

  /** `invoice_lines` gives `InvoiceLine`. */
  entityOf(tableName: string): string {
    return this.rules.singular(inflect.pascalCase(tableName)) || 'Row';
  }

  /**
   * The plural of a table's entity, whose name may have gained a prefix or a number to make it unique.
   *
   * Where release 0.1 got the singular wrong, the table's name is the plural. It made `Indice` and `Indices` of
   * `indices`, and the second of these was right, so it stays although the plural of `Index` is `Indexes`.
   */
  pluralOf(entity: string, tableName: string): string {
    const name = inflect.pascalCase(tableName);
    const singular = this.rules.singular(name);
    const isCorrected = singular !== inflectFor('0.1').singular(name);
    return isCorrected && entity.endsWith(singular) ? entity.slice(0, -singular.length) + name : this.plural(entity);
  }

  plural(name: string): string {
    return this.rules.plural(name);
  }
}
