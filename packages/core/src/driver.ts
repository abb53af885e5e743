export { defineDriver } from './api/define-driver';
export type { DriverConnection, DriverDefinition, DriverResult } from './ports/custom-driver';
