import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { CommonFlags } from '../harness/command.js';
import { type Dialect, Scratch } from '../harness/database.js';
import { generateLoad } from '../harness/load.js';
import { figure, MEGABYTE } from '../harness/markdown.js';
import { saveProfile } from '../harness/profile.js';
import { type Reply, Server } from '../harness/server.js';
import { percentile } from '../harness/statistics.js';
import { loadChinook } from './chinook.js';
import { type Contestant, type ContestantName, contestants, playlistTrack } from './contestants.js';
import { peers } from './peers.js';
import { type Workload, type WorkloadName, workloads } from './workloads.js';

export interface Flags extends CommonFlags {
  servers: ContestantName[];
  commits: string[];
  workloads: WorkloadName[];
  data: string;
  rounds: number;
  seconds: number;
  warmUp: number;
  profile?: string;
}

export type Round = Awaited<ReturnType<typeof measure>>;
export type Outcome = Map<Contestant, Round[]>;

export const CONNECTIONS = 16;

/** One workload, on fresh databases and in fresh processes, with the servers taking turns. */
export async function contest(
  dialect: Dialect,
  name: WorkloadName,
  field: readonly Contestant[],
  flags: Flags,
): Promise<Outcome> {
  const workload = workloads[name];
  const started: AsyncDisposable[] = [];
  try {
    const servers = await startServers(dialect, workload, field, flags, started);
    const profiled = [...servers].filter(
      ([it]) => flags.profile && it.module === contestants.linkage.module,
    );
    for (const server of servers.values()) await measure(server, workload, flags.warmUp);
    for (const [, server] of profiled) await server.ask('startProfile');

    const order = [...servers.keys()];
    const outcome: Outcome = new Map(order.map((it) => [it, []]));
    for (let count = 0; count < flags.rounds; count++) {
      for (const contestant of order) {
        const round = await measure(servers.get(contestant)!, workload, flags.seconds);
        console.error(`${dialect} ${name} ${contestant.title}: ${figure(round.rate)}/s`);
        outcome.get(contestant)!.push(round);
      }
      order.reverse();
    }

    for (const [contestant, server] of profiled) {
      const words = `${dialect} ${name} ${contestant.title}`.toLowerCase().match(/\w+/g)!;
      const path = join(flags.profile!, `${words.join('-')}.cpuprofile`);
      console.error(await saveProfile(await server.ask('stopProfile'), path));
    }
    return outcome;
  } finally {
    for (const it of started.reverse()) await it[Symbol.asyncDispose]();
  }
}

async function startServers(
  dialect: Dialect,
  workload: Workload,
  field: readonly Contestant[],
  flags: Flags,
  started: AsyncDisposable[],
) {
  const servers = new Map<Contestant, Server>();
  const replies: Reply[] = [];

  async function start(contestant: Contestant, more: object) {
    const { module, settings, needsPeers } = contestant;
    // Knex looks for its driver from where it is installed itself.
    const env = needsPeers ? { NODE_PATH: fileURLToPath(new URL('node_modules', peers)) } : {};
    const server = await Server.start(module, { ...settings, ...more }, env);
    started.push(server);
    servers.set(contestant, server);
    return server;
  }

  for (const contestant of field) {
    const { title, sqliteOnly, adapt, joinTable = playlistTrack } = contestant;
    if (sqliteOnly && dialect !== 'sqlite') continue;
    if (contestant === contestants.bare) {
      const [reply] = replies;
      if (reply)
        await start(contestant, { status: reply.status, bytes: Buffer.byteLength(reply.text) });
      continue;
    }
    const scratch = await Scratch.create(dialect, flags.postgres);
    started.push(scratch);
    const { knex, location } = scratch;
    await loadChinook(scratch, flags.data);
    await adapt?.(knex);
    if (dialect === 'postgres') await knex.raw('vacuum analyze');

    const server = await start(contestant, location);
    const send = async (request: Parameters<Server['send']>[0]) => {
      replies.push(await server.send(request));
      return JSON.parse(replies.at(-1)!.text || '{}');
    };
    await workload
      .check({ send, knex, joinTable }, ...workload.turn(0, 0))
      .catch((cause: Error) => {
        throw new Error(`${title} failed the check of "${workload.title}": ${cause.message}`, {
          cause,
        });
      });
  }
  return servers;
}

async function measure(server: Server, { turn }: Workload, seconds: number) {
  const before = await server.ask('usage');
  const ownBefore = process.cpuUsage();
  const timing = await generateLoad(server.port, { connections: CONNECTIONS, seconds, turn });
  const own = process.cpuUsage(ownBefore);
  const after = await server.ask('usage');
  const requests = timing.latencies.length;
  return {
    rate: requests / timing.seconds,
    p99: percentile(timing.latencies, 0.99),
    cpu: (after.cpu - before.cpu) / requests,
    memory: Math.max(...after.memory) / MEGABYTE,
    size: timing.bytes / requests,
    generatorCpu: (own.user + own.system) / requests,
  };
}
