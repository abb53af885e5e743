import type { Plugin } from '../emit/definitions';
/** A plug-in that adds a function such as `findStudentByEmail(db, email)` for each unique column. */
export declare function uniqueFinders(): Plugin;
