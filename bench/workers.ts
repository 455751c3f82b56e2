// What a second process of `linkage serve` adds, on PostgreSQL.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { fail, localServers, positive } from './harness/command.js';
import { Scratch } from './harness/database.js';
import { generateLoad } from './harness/load.js';
import { figure, machine, table } from './harness/markdown.js';
import { get, write } from './harness/requests.js';
import { median } from './harness/statistics.js';
import { generate } from './scale/generate.js';

const [ROWS, CONNECTIONS, ROUNDS] = [10_000, 16, 3];
const binary = fileURLToPath(new URL('../../../dist/lib/cli/bin.js', import.meta.url));

const workloads = {
  'One resource': () => get('/items/1'),
  '100 resources, with an include': () => get('/shelves/1/items?page[size]=100&include=bin'),
  'Change an attribute': (connection: number, turn: number) => {
    const id = String(connection + 1);
    return write('PATCH', `/items/${id}`, { type: 'items', id, attributes: { weight: turn } });
  },
};

async function serve(url: string, workers: number) {
  const flags = ['--write', '--port', '0', '--workers', String(workers)];
  const child = spawn(process.execPath, [binary, 'serve', url, ...flags], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill();
    await exited;
  };
  const printed: string[] = [];
  for await (const line of createInterface(child.stderr)) {
    const port = /^Serving .*:(\d+)\/$/.exec(line)?.[1];
    if (port) return { port: Number(port), [Symbol.asyncDispose]: stop };
    printed.push(line);
  }
  throw new Error(printed.join('\n'));
}

async function measure({ postgres, seconds }: { postgres: string; seconds: number }) {
  await using data = await Scratch.create('postgres', postgres);
  await generate(data, ROWS);
  await using one = await serve(data.location.url, 1);
  await using two = await serve(data.location.url, 2);

  const lines: string[][] = [];
  for (const [title, request] of Object.entries(workloads)) {
    const turn = (connection: number, at: number) => [request(connection, at)];
    const rates: number[][] = [[], []];
    for (let round = 0; round <= ROUNDS; round++) {
      for (const [index, { port }] of [one, two].entries()) {
        const timing = await generateLoad(port, { connections: CONNECTIONS, seconds, turn });
        // Round 0 is the warm-up.
        if (round > 0) rates[index]!.push(timing.latencies.length / timing.seconds);
      }
    }
    const [alone, both] = rates.map(median) as [number, number];
    lines.push([title, figure(alone), figure(both), `${figure(both / alone)}×`]);
  }
  console.log(`${machine()}; ${await data.version()}.\n`);
  console.log(table(['Requests a second', 'One process', 'Two workers', 'Ratio'], lines));
}

await new Command('npm run bench:workers --')
  .option('--postgres <url>', 'a server on which to make a scratch database', localServers.postgres)
  .option('--seconds <seconds>', 'the length of a round', positive, 2)
  .action(measure)
  .parseAsync()
  .catch(fail);
