import type { Class } from './options';
import type { ClassTable, TableHints } from './table-types';
/**
 * The table of a class that has `@Table`: the same object at each call. `hints` only refine its type.
 *
 * @example
 * const Students = tableOf(Student);
 * const Countries = tableOf(Country, { primaryKey: ['code'] });
 */
export declare function tableOf<E extends object, const H extends TableHints<E> = object>(type: Class<E>, hints?: H): ClassTable<E, H>;
