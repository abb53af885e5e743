/** SQL that needs parentheses inside another expression. A plain string needs none. */
export interface Loose {
  readonly loose: string;
}

export const loose = (sql: string): Loose => ({ loose: sql });
