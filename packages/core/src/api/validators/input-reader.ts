import type { EntityState } from '../../entity/entity-state';
import type { Home } from '../../entity/loading/merging';
import { stateOf } from '../../entity/state-access';
import { cellIn, storedCell } from '../../entity/values/cells';
import { buildPart, leafOf } from '../../entity/values/parts';
import { sameProperty } from '../../entity/values/property-values';
import { StaleEntityError, UsageError } from '../../errors/errors';
import { expected } from '../../errors/misfit';
import type { PartProperty } from '../../schema/mapping/properties';
import type { TableModel } from '../../schema/tables/table-model';
import { isPlainObject, type StandardSchema } from '../../types/json';
import { scalarIdentity } from '../../types/snapshot';
import { ValidationError, type ValidationIssue } from './validation-error';
import { decodePresent, decodeProperty, own, type StoredProperty } from './wire-properties';
import { checked, Place, runSchema } from './wire-values';

type Data = Record<string, unknown>;

const NOWHERE: Home = { store: undefined, author: undefined };

function patchedPart(property: PartProperty, current: unknown, given: unknown): unknown {
  const leaves = property.leaves.map(({ path }) => leafOf(leafOf(given, path) === undefined ? current : given, path));
  return buildPart(property, leaves);
}

function changesKey(state: EntityState, property: StoredProperty, value: unknown): boolean {
  return property.columns.some((column) => {
    const cell = column.spec.primaryKey ? cellIn(property, value, column) : undefined;
    return cell !== undefined && scalarIdentity(cell) !== scalarIdentity(storedCell(state, column));
  });
}

/** Reads the listed properties of a table from untrusted input. */
export class InputReader {
  private resolved: readonly StoredProperty[] | undefined;
  private readonly names: readonly string[];

  constructor(
    private readonly table: TableModel,
    names: readonly PropertyKey[],
    private readonly schemas: Partial<Record<string, StandardSchema>>,
    private readonly isNew: boolean,
  ) {
    if (typeof names !== 'object' || names === null)
      throw new UsageError(`A validator of ${table.label} needs the list of properties that it lets through.`);
    this.names = [...new Set(names.map(String))];
    const unlisted = Object.keys(schemas).find((name) => !this.names.includes(name));
    if (unlisted) throw new UsageError(`${table.label}.${unlisted} has a schema, but is not among the properties.`);
  }

  validate(input: unknown, home = NOWHERE): { value: Data; issues?: undefined } | { issues: ValidationIssue[] } {
    const { properties } = this;
    if (!isPlainObject(input)) return { issues: [{ path: [], message: expected('an object', input).message }] };
    const root = new Place();
    const decoding = { isNew: this.isNew, home };
    const value: Data = {};
    for (const property of properties) {
      const [wire, place] = [own(input, property.name), root.at(property.name)];
      const decoded = decodePresent(property, wire, place, decoding, () => {
        const schema = Object.hasOwn(this.schemas, property.name) ? this.schemas[property.name] : undefined;
        if (!schema || property.kind !== 'value') return decodeProperty(property, wire, place, decoding);
        const output = runSchema(schema, wire, place);
        if (output === undefined && root.issues.length > 0) return undefined;
        return decodePresent(property, output, place, decoding, () =>
          place.attempt(() => checked(property.column.type, output)),
        );
      });
      if (decoded !== undefined) value[property.name] = decoded;
    }
    return root.issues.length > 0 ? { issues: root.issues } : { value };
  }

  parse(input: unknown, home?: Home): Data {
    const result = this.validate(input, home);
    if (result.issues) throw new ValidationError(result.issues);
    return result.value;
  }

  /** Nothing is assigned until all of it is known to fit. */
  apply(entity: unknown, input: unknown): object {
    const { table } = this;
    const state = stateOf(entity, table);
    state.pull();
    const given = this.parse(input, { store: state.store, author: state.store && state.currentAuthor() });
    const changes = this.properties.flatMap((property) => {
      if (!Object.hasOwn(given, property.name)) return [];
      const current = state.values[property.name];
      const value =
        property.kind === 'part' ? patchedPart(property, current, given[property.name]) : given[property.name];
      return sameProperty(property, current, value) ? [] : [{ property, value }];
    });
    if (state.isStored) {
      const keys = changes.filter(({ property, value }) => changesKey(state, property, value));
      if (keys.length > 0)
        throw new ValidationError(keys.map(({ property }) => ({ path: [property.name], message: 'it cannot change' })));
      if (changes.some(({ property }) => property.kind === 'value' && property.column === table.roles.version))
        throw new StaleEntityError(`The patch was made for another version of this ${table.label}.`, {
          table: table.name,
        });
    }
    for (const { property, value } of changes) state.assign(property.name, value);
    return state.entity;
  }

  /** Looked up at first use, since the tables that this one refers to may be defined later. */
  private get properties(): readonly StoredProperty[] {
    return (this.resolved ??= this.names.map((name) => {
      const property = this.table.properties.get(name);
      const refusal = (reason: string): UsageError =>
        new UsageError(`A validator cannot take ${this.table.label}.${name}: ${reason}.`);
      if (!property) throw refusal('no column is bound to it');
      if (property.kind === 'relation') throw refusal('it is stored in another table, which needs its own validator');
      if (property.columns.every(({ spec }) => spec.computed)) throw refusal('the database computes it');
      if (property.kind !== 'value' && Object.hasOwn(this.schemas, name))
        throw refusal('only a property of one plain column can have a schema');
      return property;
    }));
  }
}
