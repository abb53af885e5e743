import type { Knex } from 'knex';
import type { Connection } from '../../ports/driver';
import { clientOf, type KnexClient } from './client';

/** What knex makes to run one query. */
interface Runner {
  client: KnexClient;
  stream: (this: Runner, ...args: unknown[]) => unknown;
}

interface MakesRunners {
  runner: (this: MakesRunners, builder: unknown) => Runner;
}

function releasingOnce(client: KnexClient): KnexClient {
  let releasing: Promise<void> | undefined;
  const releaseConnection = (connection: Connection): Promise<void> =>
    (releasing ??= client.releaseConnection(connection));
  return Object.assign(Object.create(client) as KnexClient, { releaseConnection });
}

function streamReleasingOnce(this: Runner, ...args: unknown[]): unknown {
  this.client = releasingOnce(this.client);
  return (Object.getPrototypeOf(this) as Runner).stream.apply(this, args);
}

/**
 * knex gives a stream's connection back when its query ends, and again when the stream closes. By then somebody else may
 * hold it, and would lose it to a third. The pool of pg throws instead, where nobody can catch it.
 */
export function releaseStreamsOnce(knex: Knex): Knex {
  const client = clientOf(knex) as KnexClient & MakesRunners;
  const { runner: makeRunner } = client;
  client.runner = function (builder) {
    const runner = makeRunner.call(this, builder);
    runner.stream = streamReleasingOnce;
    return runner;
  };
  return knex;
}
