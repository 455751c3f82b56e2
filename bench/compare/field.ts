import { fileURLToPath } from 'node:url';
import { type CommonFlags, scratchFor } from '../harness/command.js';
import type { Dialect, Scratch } from '../harness/database.js';
import type { Load } from '../harness/load.js';
import type { Request } from '../harness/requests.js';
import { type Reply, Server } from '../harness/server.js';
import { analyze, loadChinook } from './chinook.js';
import { type Contestant, contestants } from './contestants.js';
import { peers } from './peers.js';
import type { Workload } from './workloads.js';

/** A server that has passed a workload's check, and the requests as it takes them. */
export interface Entry {
  readonly contestant: Contestant;
  readonly server: Server;
  readonly turn: Load['turn'];
}

/** The servers on one kind of database. Each has a process and a copy of Chinook of its own. */
export class Field {
  readonly #running = new Map<Contestant, { server: Server; scratch: Scratch }>();
  readonly #started: AsyncDisposable[] = [];

  constructor(
    readonly dialect: Dialect,
    private readonly flags: CommonFlags & { data: string },
  ) {}

  /** Starts those that are not yet running, and checks each one's answers against its database. */
  async enter(field: readonly Contestant[], workload: Workload): Promise<Entry[]> {
    const entries: Entry[] = [];
    const replies: Reply[] = [];
    for (const contestant of field) {
      const turn = phrasedFor(contestant, workload.turn);
      if (contestant !== contestants.bare) {
        const { server, scratch } = this.#running.get(contestant) ?? (await this.#add(contestant));
        replies.push(...(await check(contestant, server, scratch, { ...workload, turn })));
        entries.push({ contestant, server, turn });
      } else if (replies[0]) {
        const { status, text } = replies[0];
        const server = await this.#start(contestant, { status, bytes: Buffer.byteLength(text) });
        entries.push({ contestant, server, turn });
      }
    }
    return entries;
  }

  async [Symbol.asyncDispose]() {
    for (const it of this.#started.toReversed()) await it[Symbol.asyncDispose]();
  }

  async #add(contestant: Contestant) {
    const scratch = await scratchFor(this.dialect, this.flags);
    this.#started.push(scratch);
    await loadChinook(scratch, this.flags.data);
    await contestant.adapt?.(scratch.knex);
    await analyze(scratch);
    const running = { scratch, server: await this.#start(contestant, scratch.location) };
    this.#running.set(contestant, running);
    return running;
  }

  async #start({ module, settings, needsPeers }: Contestant, more: object): Promise<Server> {
    // Knex looks for its driver from where it is installed itself.
    const env = needsPeers ? { NODE_PATH: fileURLToPath(new URL('node_modules', peers)) } : {};
    const server = await Server.start(module, { ...settings, ...more }, env);
    this.#started.push(server);
    return server;
  }
}

function phrasedFor({ firstPage }: Contestant, turn: Load['turn']): Load['turn'] {
  if (!firstPage) return turn;
  const rephrase = (it: Request) => ({ ...it, path: it.path.replace('page[limit]=', firstPage) });
  return (connection, count) => turn(connection, count).map(rephrase);
}

async function check(
  contestant: Contestant,
  server: Server,
  { knex }: Scratch,
  workload: Workload,
) {
  const { title, totalOf = ({ meta }) => meta.total } = contestant;
  const replies: Reply[] = [];
  const send = async (request: Request) => {
    replies.push(await server.send(request));
    return JSON.parse(replies.at(-1)!.text || '{}');
  };
  await workload.check({ send, knex, totalOf }, ...workload.turn(0, 0)).catch((cause: Error) => {
    throw new Error(`${title} failed the check of "${workload.title}": ${cause.message}`, {
      cause,
    });
  });
  return replies;
}
