import { isPlainObject } from '../../types/json';
import { membersOf } from '../relations/members';
import { type EntityState, tryStateOf } from '../state-access';
import type { LinkProperty } from './include-tree';
import { linkJson, type Way, type Writer } from './json-links';
import type { Step } from './json-path';
import { isInKey } from './json-route';

type Data = Record<string, unknown>;

/** How deep in the result of an own `toJSON` its entity's references and collections are looked for. */
const DEEPEST_WRAPPING = 3;

/** How an entity that another holds is written, and inside what. */
interface Held {
  readonly way: Way;
  readonly outer: Step;
}

function isBrief(way: Way): boolean {
  return way === 'cut' || (way !== 'root' && way.isKeyOnly);
}

/** One call of an entity's own `toJSON`, which sees all that is loaded on the entity, whatever its route. */
export class OwnCall {
  private readonly holder: EntityState;
  private held: Map<EntityState, Held> | undefined;

  constructor(readonly step: Step) {
    this.holder = step.item as EntityState;
  }

  /** Returns how to write an entity that this one holds. Where several properties hold it, a full way wins. */
  find(state: EntityState): Held | undefined {
    this.held ??= this.gatherHeld();
    return this.held.get(state);
  }

  /** Writes the entities that the method has returned as they are. `JSON.stringify` would take each for a root. */
  finish(value: unknown, write: Writer, depth = 0): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (depth === 0) this.holder.pull();
    const state = tryStateOf(value);
    if (state) {
      const found = this.find(state);
      return found ? write(value, found.outer, found.way) : value;
    }
    if (depth === DEEPEST_WRAPPING) return value;
    if (Array.isArray(value)) return value.map((item) => this.finish(item, write, depth + 1));
    return isPlainObject(value) && !('toJSON' in value) ? this.finishRecord(value, write, depth) : value;
  }

  private finishRecord(record: Data, write: Writer, depth: number): Data {
    const entries: [string, unknown][] = [];
    for (const [name, item] of Object.entries(record)) {
      if (depth === 0 && this.isBeyondKey(name)) continue;
      const property = this.linkHolding(item, name);
      const json = property ? linkJson(property, item, this.step, write) : this.finish(item, write, depth + 1);
      if (!property || json !== undefined) entries.push([name, json]);
    }
    return Object.fromEntries(entries);
  }

  /** Returns the reference or relation that the method has returned under this name. A collection may be renamed. */
  private linkHolding(item: unknown, name: string): LinkProperty | undefined {
    if (typeof item !== 'object') return undefined;
    const { table, values } = this.holder;
    if (Array.isArray(item)) return table!.relations.find((relation) => values[relation.name] === item);
    const property = table!.properties.get(name);
    const isLink = property?.kind === 'reference' || property?.kind === 'relation';
    return isLink && values[name] === item ? property : undefined;
  }

  private isBeyondKey(name: string): boolean {
    const route = this.step.route!;
    const property = this.holder.table!.properties.get(name);
    return route.isKeyOnly && property !== undefined && !isInKey(property, route);
  }

  private gatherHeld(): Map<EntityState, Held> {
    const { step, holder } = this;
    const held = new Map<EntityState, Held>();
    const note: Writer = (value, outer, way) => {
      const state = tryStateOf(value);
      if (state && (!held.has(state) || isBrief(held.get(state)!.way))) held.set(state, { way, outer });
      return value;
    };
    holder.pull();
    for (const property of holder.table!.properties.values()) {
      if (property.kind !== 'reference' && property.kind !== 'relation') continue;
      const value = holder.values[property.name];
      const isWritten = !step.route!.isKeyOnly && linkJson(property, value, step, note) !== undefined;
      if (!isWritten) for (const member of membersOf(value)) note(member, step, 'cut');
    }
    return held;
  }
}
