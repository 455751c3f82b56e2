// What 1,000 live queries cost, on one URL and on 1,000.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Dialect, dialects, Scratch } from '../../harness/database.js';
import { generateLoad } from '../../harness/load.js';
import { figure, MEGABYTE, table } from '../../harness/markdown.js';
import { write } from '../../harness/requests.js';
import { Server } from '../../harness/server.js';
import { median, percentile } from '../../harness/statistics.js';
import { generate } from '../generate.js';
import { Subscribers } from './subscribers.js';

const SUBSCRIBERS = 1000;
const ROWS = 10_000;
const WRITERS = 16;
const ROUNDS = 3;
const ROUND_SECONDS = 1;
/** Of single writes, in each round. */
const SAMPLES = 3;
/** So that a single write finds the streams idle. */
const QUIET_MS = 600;

const module = new URL('../../servers/scale.js', import.meta.url);

/** Each gives the id of the item that a subscriber watches. */
const cases = {
  'One URL': () => 1,
  '1,000 URLs': (subscriber: number) => subscriber + 1,
};

let serial = 0;

function rename(id: number, name = `Name ${++serial}`) {
  return write('PATCH', `/items/${id}`, { type: 'items', id: String(id), attributes: { name } });
}

/** The first writer changes item 1, so that the one URL is always out of date. */
async function writesPerSecond({ port }: Server): Promise<number> {
  const turn = (writer: number, count: number) => [
    rename(writer === 0 ? 1 : 1 + ((count * WRITERS + writer) % SUBSCRIBERS)),
  ];
  const load = await generateLoad(port, { connections: WRITERS, seconds: ROUND_SECONDS, turn });
  return load.latencies.length / load.seconds;
}

/** From sending a write, to its event at each of those who watch its item. */
async function delaysOf(server: Server, streams: Subscribers, ids: readonly number[], id: number) {
  const name = `Sample ${++serial}.`;
  const arrivals = streams.arrivalsOf(name, ids.filter((it) => it === id).length);
  const start = performance.now();
  await server.send(rename(id, name));
  return (await arrivals).map((time) => time - start);
}

async function measure(scratch: Scratch, idOf: (subscriber: number) => number) {
  await using server = await Server.start(module, { ...scratch.location, live: true });
  const ids = Array.from({ length: SUBSCRIBERS }, (_, subscriber) => idOf(subscriber));
  const paths = ids.map((id) => `/items/${id}?include=shelf`);
  const [alone, watched, delays, lastDelays]: [number[], number[], number[], number[]] = [
    [],
    [],
    [],
    [],
  ];
  // Warms the server up, and this process's fetch.
  await server.send(rename(1));
  await writesPerSecond(server);
  await writesPerSecond(server);
  for (let round = 0; round < ROUNDS; round++) {
    alone.push(await writesPerSecond(server));
    using streams = await Subscribers.open(server.port, paths);
    for (let sample = 0; sample < SAMPLES; sample++) {
      await sleep(QUIET_MS);
      const share = (sample * ROUNDS + round + 0.5) / (SAMPLES * ROUNDS);
      delays.push(...(await delaysOf(server, streams, ids, idOf(Math.floor(share * SUBSCRIBERS)))));
    }
    watched.push(await writesPerSecond(server));
    lastDelays.push(...(await delaysOf(server, streams, ids, idOf(SUBSCRIBERS / 2))));
  }
  const megabytes = Math.max(...(await server.ask('usage')).memory) / MEGABYTE;
  return { alone: median(alone), watched: median(watched), delays, lastDelays, megabytes };
}

export async function measureLive(dialect: Dialect, postgres: string): Promise<string> {
  await using scratch = await Scratch.create(dialect, postgres);
  await generate(scratch, ROWS);
  const rows: string[][] = [];
  for (const [name, idOf] of Object.entries(cases)) {
    console.error(`${dialect} live: ${name}`);
    const { alone, watched, delays, lastDelays, megabytes } = await measure(scratch, idOf);
    rows.push([
      name,
      `${figure(median(delays))} ms`,
      `${figure(percentile(delays, 1))} ms`,
      `${figure(percentile(lastDelays, 1))} ms`,
      figure(alone),
      `${figure(watched)} (${Math.round((100 * watched) / alone)}%)`,
      `${figure(megabytes)} MB`,
    ]);
  }
  const head = [
    'Median delay',
    'Longest',
    'After a burst',
    'Writes/s alone',
    'With streams',
    'Peak memory',
  ];
  return table([`${dialects[dialect]}, 1,000 streams`, ...head], rows);
}
