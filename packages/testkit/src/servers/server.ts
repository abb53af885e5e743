import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ScratchFolder } from '../scratch-folder';
import type { TestCertificate } from './certificates';

export interface TestServer {
  /** Logs in as an administrator. */
  readonly url: string;
  /** Ends the server and removes its files. */
  stop(): Promise<void>;
  /** Cuts every connection, and comes back at the same URL with the same data. */
  restart(): Promise<void>;
  /** The same, but the server gets no chance to finish anything, and must recover. */
  crash(): Promise<void>;
}

export interface ServerOptions {
  /** Keeps each commit through a crash of the server, and lets a replica follow it. Slower. */
  readonly durable?: boolean;
  /** Offers TLS with this certificate, and trusts the clients' certificates from its issuer. */
  readonly tls?: TestCertificate;
}

export type Command = readonly [program: string, ...args: string[]];

/** What differs between kinds of server. Commands run inside the server's own folder. */
export interface ServerRecipe {
  readonly name: string;
  readonly readyMessage: string;
  readonly shutdownSignal: NodeJS.Signals;
  /** The quickest way to end it when its data no longer matters. */
  readonly abortSignal: NodeJS.Signals;
  files(password: string): Record<string, string>;
  filesForPort?(port: number): Record<string, string>;
  initialize?(folder: string): Command;
  serve(folder: string, port: number): Command;
  url(password: string, port: number): string;
}

const START_TIMEOUT_MS = 60_000;
const PORT_ATTEMPTS = 5;

export async function startServer(recipe: ServerRecipe): Promise<TestServer> {
  const password = randomBytes(12).toString('hex');
  const server = new ServerProcess(recipe);
  try {
    await server.initialize(password);
    const port = await server.serveOnFreePort();
    return {
      url: recipe.url(password, port),
      stop: () => server.stop(),
      restart: () => server.restart(port, recipe.shutdownSignal),
      crash: () => server.restart(port, recipe.abortSignal),
    };
  } catch (error) {
    await server.stop();
    throw error;
  }
}

class ServerProcess {
  private readonly account = unprivilegedAccount();
  private readonly folder: ScratchFolder;
  private readonly logFile: string;
  private child: ChildProcess | undefined;

  constructor(private readonly recipe: ServerRecipe) {
    this.folder = new ScratchFolder(recipe.name.toLowerCase());
    this.logFile = join(this.folder.path, 'server.log');
  }

  async initialize(password: string): Promise<void> {
    this.handOver(this.folder.path);
    this.write(this.recipe.files(password));
    if (!this.recipe.initialize) return;
    const child = await this.launch(this.recipe.initialize(this.folder.path));
    await once(child, 'exit');
    if (child.exitCode !== 0) throw this.failure('could not create its data folder');
  }

  async serveOnFreePort(): Promise<number> {
    for (let attempt = 1; ; attempt++) {
      const port = await freePort();
      try {
        await this.serve(port);
        return port;
      } catch (error) {
        // Another run can take the port between our look and the server's bind.
        if (attempt === PORT_ATTEMPTS || !this.log().includes('already in use')) throw error;
      }
    }
  }

  async restart(port: number, signal: NodeJS.Signals): Promise<void> {
    await this.end(signal);
    await this.serve(port);
  }

  async stop(): Promise<void> {
    await this.end(this.recipe.abortSignal);
    await this.folder.remove();
  }

  private async serve(port: number): Promise<void> {
    this.write(this.recipe.filesForPort?.(port) ?? {});
    const child = await this.launch(this.recipe.serve(this.folder.path, port));
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!this.log().includes(this.recipe.readyMessage)) {
      if (hasExited(child)) throw this.failure('exited while starting');
      if (Date.now() > deadline) throw this.failure(`was not ready after ${START_TIMEOUT_MS} ms`);
      await sleep(20);
    }
    child.unref();
  }

  private async launch([program, ...args]: Command): Promise<ChildProcess> {
    const log = openSync(this.logFile, 'w');
    try {
      const child = spawn(program, args, {
        ...this.account,
        cwd: this.folder.path,
        // Leaves out the user's PG* and MYSQL_* settings, and keeps the log in English.
        env: { PATH: process.env.PATH, LC_ALL: 'C' },
        detached: true,
        stdio: ['ignore', log, log],
      });
      this.folder.occupyWith(child, this.recipe.abortSignal);
      await once(child, 'spawn');
      return (this.child = child);
    } finally {
      closeSync(log);
    }
  }

  private async end(signal: NodeJS.Signals): Promise<void> {
    if (!this.child || hasExited(this.child)) return;
    this.child.ref();
    this.child.kill(signal);
    await once(this.child, 'exit');
  }

  private write(files: Record<string, string>): void {
    for (const [name, content] of Object.entries(files)) {
      const file = join(this.folder.path, name);
      // PostgreSQL refuses a key that others can read.
      writeFileSync(file, content, { mode: 0o600 });
      this.handOver(file);
    }
  }

  private handOver(path: string): void {
    if (this.account) chownSync(path, this.account.uid, this.account.gid);
  }

  private log(): string {
    return readFileSync(this.logFile, 'utf8');
  }

  private failure(what: string): Error {
    return new Error(`${this.recipe.name} ${what}. Its log:\n${this.log()}`);
  }
}

function hasExited(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** Database servers refuse to run as root. */
function unprivilegedAccount(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** The same login and database, on another loopback port. */
export function atPort(url: string, port: number): string {
  return Object.assign(new URL(url), { host: `127.0.0.1:${port}` }).href;
}

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
