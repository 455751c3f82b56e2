import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Answers } from './host.js';
import { MEDIA_TYPE, type Request } from './requests.js';

export interface Reply {
  readonly status: number;
  readonly text: string;
}

/** A server in a process of its own. */
export class Server {
  port = 0;
  readonly #child: ChildProcess;
  readonly #exited: Promise<unknown>;

  private constructor(module: URL, settings: object, env: object) {
    this.#child = fork(
      new URL('host.js', import.meta.url),
      [module.href, JSON.stringify(settings)],
      {
        env: { ...process.env, NODE_ENV: 'production', ...env },
        // Standard output is for the tables alone.
        stdio: ['ignore', process.stderr, process.stderr, 'ipc'],
      },
    );
    this.#exited = once(this.#child, 'exit');
  }

  /** `module` exports `mount(app, settings, origin)`, which may return a listener to use in place of Koa. */
  static async start(module: URL, settings: object, env = {}): Promise<Server> {
    const server = new Server(module, settings, env);
    server.port = await server.#message();
    return server;
  }

  ask<Question extends keyof Answers>(question: Question) {
    this.#child.send(question);
    return this.#message<Awaited<ReturnType<Answers[Question]>>>();
  }

  /** Resolves once the headers of the response have come. */
  fetch({ method, path, body, mediaType = MEDIA_TYPE }: Request, signal?: AbortSignal) {
    const headers = { accept: mediaType, ...(body && { 'content-type': mediaType }) };
    return fetch(new URL(path, `http://127.0.0.1:${this.port}`), { method, headers, body, signal });
  }

  /** Sends one request, untimed, and throws unless it succeeds. */
  async send(request: Request): Promise<Reply> {
    const { method, path } = request;
    const response = await this.fetch(request);
    const [status, text] = [response.status, await response.text()];
    if (!response.ok) throw new Error(`${method} ${path} gave ${status}: ${text.slice(0, 500)}`);
    return { status, text };
  }

  async [Symbol.asyncDispose]() {
    this.#child.kill();
    await this.#exited;
  }

  async #message<T>(): Promise<T> {
    const ended = this.#exited.then(() => Promise.reject(new Error('A server has ended.')));
    const [message] = await Promise.race([once(this.#child, 'message'), ended]);
    return message as T;
  }
}
