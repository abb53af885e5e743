import type { TableDefinition } from '../emit/definitions';
import type { Project } from './project';
export declare function readTables(project: Project): TableDefinition[];
