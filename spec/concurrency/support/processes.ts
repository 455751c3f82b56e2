import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { Client, type Database, type Reply } from '../../support/index.js';

/** The agency, served by a process of its own, and a client of it. */
export class ServerProcess extends Client {
  /** What was emitted on its Koa application. */
  readonly errors: string[] = [];
  /** Resolves to the signal that ended it. */
  ended!: Promise<string | null>;
  #child: ChildProcess | undefined;

  async start(db: Database) {
    const script = new URL('server.ts', import.meta.url);
    const child = (this.#child = fork(script, [await db.admit()], { execArgv: ['--import=tsx'] }));
    this.ended = once(child, 'exit').then(([, signal]) => signal);
    const failed = this.ended.then(() => Promise.reject(new Error('The server did not start.')));
    const [{ port }] = await Promise.race([once(child, 'message'), failed]);
    child.on('message', ({ error }: { error: string }) => this.errors.push(error));
    this.url = `http://127.0.0.1:${port}`;
  }

  kill() {
    this.#child?.kill('SIGKILL');
    return this.ended;
  }
}

/** Two processes on one database, for the enclosing `describe`. */
export function useProcesses(db: Database) {
  const servers = [new ServerProcess(), new ServerProcess()];
  before('start two servers', function () {
    this.timeout(120_000);
    return Promise.all(servers.map((server) => server.start(db)));
  });
  afterEach(function () {
    const errors = servers.flatMap((server) => server.errors.splice(0));
    if (this.currentTest?.isFailed()) for (const error of errors.slice(0, 3)) console.error(error);
  });
  after('stop the servers', () => Promise.all(servers.map((server) => server.kill())));

  /** Sends `count` requests at once, to each process in turn. */
  const race = (count: number, send: (client: Client, index: number) => Promise<Reply>) =>
    Promise.all(Array.from({ length: count }, (_, index) => send(servers[index % 2]!, index)));
  return { servers, race };
}

/** How many replies have each status. */
export function tally(replies: readonly Reply[]): Record<number, number> {
  const counts = {};
  for (const { status } of replies) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}
