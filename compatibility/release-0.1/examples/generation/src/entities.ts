import type { Entity } from 'sluice-orm';

/** @table */
export interface Department extends Entity {
  /** @primaryKey generated */
  id: number;
  name: string;
  /** @hasMany */
  students?: Student[];
}

/** @table */
export interface Student extends Entity {
  /** @primaryKey generated */
  id: number;
  name: string;
  /** @column unique */
  email: string | null;
  /** @references */
  department: Department;
}
