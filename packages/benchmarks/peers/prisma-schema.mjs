// Writes Prisma's schema for each database, and generates its clients.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { runCommand } from '../../../scripts/run-command.mjs';
import { peersFolder } from '../harness/peers.mjs';
import { TABLES } from '../shop/tables.mjs';

const TYPES = {
  uuid: 'String',
  text: 'String',
  int: 'Int',
  bigint: 'BigInt',
  double: 'Float',
  decimal: 'Decimal',
  boolean: 'Boolean',
  json: 'Json',
  timestamp: 'DateTime',
};

const DATABASES = {
  pg: {
    provider: 'postgresql',
    features: ['relationJoins'],
    nativeTypes: { uuid: '@db.Uuid', decimal: '@db.Decimal(12, 2)', timestamp: '@db.Timestamptz' },
  },
  'better-sqlite3': { provider: 'sqlite', features: [], nativeTypes: {} },
};

const RELATIONS = {
  customers: ['orders orders[]'],
  stores: ['orders orders[]'],
  products: ['lines lines[]'],
  orders: [
    'customer customers @relation(fields: [customerId], references: [id])',
    'store stores @relation(fields: [storeId], references: [id])',
    'lines lines[]',
  ],
  lines: [
    'order orders @relation(fields: [orderId], references: [id])',
    'product products @relation(fields: [productId], references: [id])',
  ],
};

function schemaOf({ provider, features, nativeTypes }) {
  const fieldOf = ({ key, name, kind, isNullable }) =>
    `${key} ${TYPES[kind]}${isNullable ? '?' : ''} ${key === 'id' ? '@id' : ''} @map("${name}") ${nativeTypes[kind] ?? ''}`;
  const block = (head, lines) => `${head} {\n${lines.join('\n')}\n}\n`;
  // This generator writes JavaScript. The other writes TypeScript, whose compilation would count as start-up.
  const generator = [
    'provider = "prisma-client-js"',
    'output = "client"',
    `previewFeatures = ${JSON.stringify(features)}`,
  ];
  const models = Object.entries(TABLES).map(([key, { name, columns }]) =>
    block(`model ${key}`, [...columns.map(fieldOf), ...(RELATIONS[key] ?? []), `@@map("${name}")`]),
  );
  return [block('generator client', generator), block('datasource db', [`provider = "${provider}"`]), ...models].join(
    '',
  );
}

export async function generatePrismaClients() {
  // Generating needs no schema engine, and naming any file as that keeps Prisma from downloading one.
  process.env.PRISMA_SCHEMA_ENGINE_BINARY = process.execPath;
  // Turns off Prisma's check for updates.
  process.env.CHECKPOINT_DISABLE = '1';
  for (const [driver, database] of Object.entries(DATABASES)) {
    const folder = path.join(peersFolder, 'node_modules/.prisma-shop', driver);
    const file = path.join(folder, 'schema.prisma');
    const schema = schemaOf(database);
    if (existsSync(path.join(folder, 'client/index.js')) && readFileSync(file, 'utf8') === schema) continue;
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, schema);
    await runCommand(peersFolder, process.execPath, 'node_modules/prisma/build/index.js', 'generate', '--schema', file);
  }
}
