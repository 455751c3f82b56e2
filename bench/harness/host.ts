// The process of one server. It loads a module's `mount`, and answers the benchmark's questions.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Session } from 'node:inspector/promises';
import type { AddressInfo } from 'node:net';
import Koa from 'koa';

export interface Usage {
  /** Of all threads since the start, in microseconds. */
  readonly cpu: number;
  /** Resident bytes, sampled since the last question. */
  readonly memory: readonly number[];
}

const SAMPLE_MS = 100;

const memory: number[] = [];
const inspector = new Session();

const answers = {
  usage(): Usage {
    const { user, system } = process.cpuUsage();
    return { cpu: user + system, memory: [...memory.splice(0), process.memoryUsage.rss()] };
  },
  async startProfile() {
    inspector.connect();
    await inspector.post('Profiler.enable');
    await inspector.post('Profiler.setSamplingInterval', { interval: 250 });
    return inspector.post('Profiler.start');
  },
  async stopProfile() {
    const { profile } = await inspector.post('Profiler.stop');
    inspector.disconnect();
    return profile;
  },
};
export type Answers = typeof answers;

const [module, settings] = process.argv.slice(2) as [string, string];
// A connection stays open while the other servers have their turns.
const server = createServer({ keepAliveTimeout: 0 }).listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = server.address() as AddressInfo;

const app = new Koa();
const { mount } = await import(module);
const ownListener = await mount(app, JSON.parse(settings), `http://127.0.0.1:${port}`);
server.on('request', ownListener ?? app.callback());

setInterval(() => memory.push(process.memoryUsage.rss()), SAMPLE_MS);
process.on('message', async (question: keyof Answers) => process.send!(await answers[question]()));
process.on('disconnect', () => process.exit());
process.send!(port);
