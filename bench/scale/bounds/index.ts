// The costliest requests that the limits let in, and what they do to another caller.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Dialect, dialects, Scratch } from '../../harness/database.js';
import { figure, table } from '../../harness/markdown.js';
import { get } from '../../harness/requests.js';
import { Server } from '../../harness/server.js';
import { type Case, cases, statusOf } from './cases.js';
import { fill } from './data.js';

const HEAP_MB = 256;
const PAUSE_MS = 10;
const SMALL_READ = get('/nodes/1');
const NO_ANSWER = 'No answer';

const module = new URL('../../servers/bounds.js', import.meta.url);
const since = (start: number) => performance.now() - start;

/** Reads one small resource again and again, and gives its longest wait. */
async function secondCaller(server: Server, signal: AbortSignal): Promise<string> {
  let longest = 0;
  do {
    const start = performance.now();
    const status = await statusOf(server, SMALL_READ).catch(() => NO_ANSWER);
    if (status !== 200) return `${status} after ${figure(since(start))} ms`;
    longest = Math.max(longest, since(start));
    await sleep(PAUSE_MS);
  } while (!signal.aborted);
  return `${figure(longest)} ms`;
}

async function measure(subject: Case, dialect: Dialect, postgres: string): Promise<string[]> {
  console.error(`${dialect} bounds: ${subject.title}`);
  await using data = await Scratch.create(dialect, postgres);
  await fill(data, subject);
  const env = { NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` };
  await using server = await Server.start(module, data.location, env);
  await server.send(SMALL_READ);
  const action = await subject.prepare(server);

  const ended = new AbortController();
  const waited = secondCaller(server, ended.signal);
  const start = performance.now();
  const statuses = await action().catch(() => [NO_ANSWER]);
  const time = `${figure(since(start))} ms`;
  ended.abort();
  return [subject.title, [...new Set<number | string>(statuses)].join(', '), time, await waited];
}

export async function measureBounds(dialect: Dialect, postgres: string): Promise<string> {
  const rows: string[][] = [];
  for (const caseOf of cases) {
    for (const divisor of [10, 1]) rows.push(await measure(caseOf(divisor), dialect, postgres));
  }
  const head = [
    `${dialects[dialect]}, a heap of ${HEAP_MB} MB`,
    'Status',
    'Time',
    'A second caller waits',
  ];
  return table(head, rows);
}
