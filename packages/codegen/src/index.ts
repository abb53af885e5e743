export type {
  Code,
  ColumnDefinition,
  EmitOptions,
  EntityDefinition,
  MemberDefinition,
  Plugin,
  ReferenceDefinition,
  RelationDefinition,
  TableDefinition,
  TypeDefinition,
} from './emit/definitions';
export { emitTables } from './emit/emit-tables';
export { GenerationError } from './errors';
export { writeGeneratedFile, type WriteOptions, type WriteOutcome } from './generated-file';
export { inflect, inflectFor, type Inflection } from './inflection/inflect';
export { defineConfig, type MigrationsConfig, type SluiceConfig } from './config/config';
export { loadConfig, type LoadedConfig } from './config/load-config';
export { loadModule } from './config/load-module';
export type { Converter } from 'sluice-orm/decorators';
export type { EnumConverter, GenerateConfig, NamingStrategy } from './config/generate-config';
export { generate, type GenerateOptions, type GenerateResult } from './generate';
export { uniqueFinders } from './plugins/unique-finders';
export { watchAndGenerate, type WatchOptions } from './watch';
