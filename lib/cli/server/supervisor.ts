import cluster, { type Worker } from 'node:cluster';
import type { Logger } from 'pino';
import { createLogger } from './log.js';
import { onStop } from './stop.js';

/** A worker says that it listens, is told to print the start-up lines, or has news for the others. */
export type Message = 'ready' | 'announce' | { readonly news: string };

/** So that a worker that keeps dying does not keep a core busy. */
const RESTART_PAUSE_MS = 1000;

/** Runs this same command line in `count` processes, which share the port. */
export async function superviseWorkers(count: number): Promise<void> {
  const supervisor = new Supervisor(await createLogger({ isShared: true }));
  onStop(() => supervisor.stop(0));
  await supervisor.start(count);
}

class Supervisor {
  readonly #running = new Set<Worker>();
  readonly #ready = new Set<Worker>();
  #hasStarted = false;
  /** Set once it is stopping. */
  #exitCode: number | undefined;

  constructor(private readonly logger: Logger) {}

  async start(count: number): Promise<void> {
    // The first starts alone, so that a mistake is told once.
    const first = await this.#fork();
    await Promise.all(Array.from({ length: count - 1 }, () => this.#fork()));
    this.#hasStarted = true;
    tell(first, 'announce');
  }

  stop(exitCode: number): void {
    if (this.#exitCode === undefined) for (const { process } of this.#running) process.kill();
    this.#exitCode ||= exitCode;
    if (this.#running.size === 0) process.exit(this.#exitCode);
  }

  /** Resolves once the new worker listens, which it may never do. */
  #fork(): Promise<Worker> {
    return new Promise((resolve) => {
      if (this.#exitCode !== undefined) return;
      const worker = cluster.fork();
      this.#running.add(worker);
      // Its channel breaks when it dies, which `exit` tells of.
      worker.on('error', () => {});
      worker.on('exit', (code, signal) => this.#onExit(worker, signal ?? code));
      worker.on('message', (message: Message) => {
        if (message === 'ready') {
          // The port closed with the last worker, and under `--port 0` this is another.
          if (this.#hasStarted && this.#ready.size === 0) tell(worker, 'announce');
          this.#ready.add(worker);
          resolve(worker);
        } else for (const each of this.#ready) tell(each, message);
      });
    });
  }

  #onExit(worker: Worker, cause: string | number): void {
    this.#running.delete(worker);
    const wasReady = this.#ready.delete(worker);
    if (this.#exitCode !== undefined) return this.stop(wasReady && cause !== 0 ? 1 : 0);
    // With none left to serve, whoever started the command has to know.
    if (!this.#hasStarted || (!wasReady && this.#running.size === 0)) return this.stop(1);
    setTimeout(() => void this.#fork(), RESTART_PAUSE_MS);
    const level = cause === 0 ? 'info' : 'error';
    this.logger[level](`Worker ${worker.process.pid} ended with ${cause}`);
  }
}

function tell(worker: Worker, message: Message): void {
  if (worker.isConnected()) worker.send(message);
}
