import { type EntityState, tryStateOf } from '../state-access';
import type { LinkProperty } from './include-tree';
import { newStep, type Step } from './json-path';
import { leadsBack, type Route, routeToMembers, routeToReferent } from './json-route';

/** An entity is written along a route, or as a root is, or is cut to its key. */
export type Way = Route | 'root' | 'cut';

/** Writes what a reference or relation holds: an entity with its way, or anything else with `'root'`. */
export type Writer = (value: unknown, outer: Step, way: Way) => unknown;

/** Returns the JSON of a reference or relation of an entity that has a route, or `undefined` to leave it out. */
export function linkJson(property: LinkProperty, value: unknown, step: Step, write: Writer): unknown {
  if (property.kind === 'reference') {
    const referent = tryStateOf(value);
    if (!referent) return write(value, step, 'root');
    const parent = step.outer && Array.isArray(step.outer.item) ? step.outer.outer : step.outer;
    if (leadsBack(property, step.route!) && parent?.item === referent) return write(value, step, 'cut');
    return write(value, step, routeToReferent(property, referent, step) ?? 'root');
  }
  const edge = (step.item as EntityState).origin!.edge(property.name);
  const route = routeToMembers(property, edge, step);
  if (!route) return undefined;
  const wayOf = (member: unknown, position: number): Way => {
    const state = tryStateOf(member);
    return state && edge?.hasLoaded(state, position) ? route : 'root';
  };
  if (!Array.isArray(value)) return write(value, step, wayOf(value, 0));
  const list = newStep(value, step, undefined);
  return value.map((member, position) => write(member, list, wayOf(member, position)));
}
