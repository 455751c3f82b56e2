import { join } from 'node:path';
import { Clients } from '../harness/load.js';
import { figure } from '../harness/markdown.js';
import { saveProfile } from '../harness/profile.js';
import { percentile, sum } from '../harness/statistics.js';
import { type Contestant, contestants } from './contestants.js';
import type { Entry, Field } from './field.js';
import { rateOf } from './ratios.js';
import type { Contest, Round } from './run.js';
import { takeTurns } from './slices.js';
import { type Workload, type WorkloadName, workloads } from './workloads.js';

export interface Method {
  connections: number;
  rounds: number;
  seconds: number;
  slice: number;
  warmUp: number;
  profile?: string;
}

interface Lane extends Entry {
  readonly clients: Clients;
  warmUp: number;
  readonly rounds: Round[];
}

const isLinkage = ({ module }: Contestant) => module === contestants.linkage.module;

/** One workload on one database, with the servers taking turns. */
export async function contest(
  field: Field,
  name: WorkloadName,
  candidates: readonly Contestant[],
  method: Method,
): Promise<Contest> {
  const { dialect } = field;
  const workload = workloads[name];
  const concerned = candidates.filter(
    (it) => (it.databases?.includes(dialect) ?? true) && (it.workloads?.includes(name) ?? true),
  );
  const obstacle = ({ cannot }: Contestant) =>
    cannot?.[dialect] ?? cannot?.[name] ?? cannot?.[`${name} on ${dialect}`];
  const able = concerned.filter((it) => !obstacle(it));
  const excused = concerned
    .filter(obstacle)
    .map((it) => ({ title: it.title, reason: obstacle(it)! }));

  // If this fails, the connections end with their servers.
  const lanes: Lane[] = [];
  for (const entry of await field.enter(able, workload)) {
    const clients = await Clients.connect(entry.server.port, { ...method, turn: entry.turn });
    lanes.push({ ...entry, clients, warmUp: 0, rounds: [] });
  }
  await warm(lanes, workload, method);
  // While they all ran at once, V8's compiler had no core to itself. This round is thrown away.
  await runRound(lanes, { ...method, seconds: method.seconds / 2 });
  for (const { rounds } of lanes) rounds.length = 0;

  const profiled = lanes.filter(({ contestant }) => method.profile && isLinkage(contestant));
  for (const { server } of profiled) await server.ask('startProfile');
  for (let count = 0; count < method.rounds; count++) await runRound(lanes, method);
  for (const { contestant, server } of profiled) {
    const words = `${dialect} ${name} ${contestant.title}`.toLowerCase().match(/\w+/g)!;
    const path = join(method.profile!, `${words.join('-')}.cpuprofile`);
    console.error(await saveProfile(await server.ask('stopProfile'), path));
  }

  const results = lanes.map(({ contestant: { title, role, commit }, clients, warmUp, rounds }) => {
    clients[Symbol.dispose]();
    console.error(`${dialect} ${name} ${title}: ${rounds.map(rateOf).map(figure).join('  ')}`);
    return { title, role, commit, warmUp, rounds };
  });
  return { database: dialect, workload: workload.title, results, excused };
}

/** All at once, so that every core is used and the quick servers leave their time to the slow. */
async function warm(lanes: readonly Lane[], workload: Workload, method: Method): Promise<void> {
  const seconds = lanes.length * method.warmUp * Math.max(1, workload.warmUp / 1000);
  const deadline = performance.now() + seconds * 1000;
  const drive = async (lane: Lane) => {
    while (lane.warmUp < workload.warmUp && performance.now() < deadline)
      lane.warmUp += (await lane.clients.run(method.slice)).latencies.length;
  };
  await Promise.all(lanes.map(drive));
}

async function runRound(lanes: readonly Lane[], { seconds, slice }: Method): Promise<void> {
  const usages = () => Promise.all(lanes.map(({ server }) => server.ask('usage')));
  const before = await usages();
  const timings = await takeTurns(
    lanes.map(({ clients }) => ({
      seconds,
      slice: () => clients.run(slice),
    })),
  );
  const after = await usages();
  for (const [index, slices] of timings.entries()) {
    const latencies = slices.flatMap((it) => it.latencies);
    lanes[index]!.rounds.push({
      requests: latencies.length,
      seconds: sum(slices.map((it) => it.seconds)),
      slices: slices.length,
      p99: percentile(latencies, 0.99),
      cpu: after[index]!.cpu - before[index]!.cpu,
      memory: Math.max(...after[index]!.memory),
      bytes: sum(slices.map((it) => it.bytes)),
    });
  }
}
