// The load generator shares its cores with the server, so it speaks HTTP over bare sockets, and
// reads of each response only the status and the length.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { MEDIA_TYPE, type Request } from './requests.js';

export interface Load {
  readonly connections: number;
  readonly seconds: number;
  /** What a connection sends in a turn, in order. A turn that has begun is finished. */
  readonly turn: (connection: number, turn: number) => readonly Request[];
}

export interface Timing {
  readonly seconds: number;
  /** Of each request, in milliseconds. */
  readonly latencies: readonly number[];
  /** Of all response bodies. */
  readonly bytes: number;
}

const STALL_MS = 60_000;
const scratch = Buffer.alloc(1 << 20);

export async function generateLoad(port: number, load: Load): Promise<Timing> {
  using clients = await Clients.connect(port, load);
  return await clients.run(load.seconds);
}

/** Connections that stay open, and go on counting their turns, from one run to the next. */
export class Clients {
  readonly #connections: Connection[];
  readonly #turn: Load['turn'];

  private constructor(port: number, { connections, turn }: Omit<Load, 'seconds'>) {
    this.#connections = Array.from({ length: connections }, () => new Connection(port));
    this.#turn = turn;
  }

  static async connect(port: number, load: Omit<Load, 'seconds'>): Promise<Clients> {
    const clients = new Clients(port, load);
    await Promise.all(clients.#connections.map(({ socket }) => once(socket, 'connect')));
    return clients;
  }

  /**
   * Keeps one request in flight on each connection. Any response but a success ends the run. The
   * clock stops at the last response, so no work is left uncounted or done in another's time.
   */
  async run(seconds: number): Promise<Timing> {
    const latencies: number[] = [];
    let bytes = 0;
    const start = performance.now();
    const deadline = start + seconds * 1000;
    const drive = async (connection: Connection, index: number) => {
      do {
        for (const request of this.#turn(index, connection.turns++)) {
          const sent = performance.now();
          const length = await connection.send(request);
          latencies.push(performance.now() - sent);
          bytes += length;
        }
      } while (performance.now() < deadline);
    };
    await Promise.all(this.#connections.map(drive));
    return { seconds: (performance.now() - start) / 1000, latencies, bytes };
  }

  [Symbol.dispose]() {
    for (const { socket } of this.#connections) socket.destroy();
  }
}

class Connection {
  readonly socket: Socket;
  turns = 0;
  #exchange:
    | { request: Request; resolve(length: number): void; reject(e: Error): void }
    | undefined;
  /** The start of a response whose head has not all come yet. */
  #partial: Buffer | undefined;
  #length = 0;
  #unread = 0;

  constructor(private readonly port: number) {
    const callback = (size: number) => {
      this.#receive(scratch.subarray(0, size));
      return true;
    };
    this.socket = connect({
      port,
      host: '127.0.0.1',
      noDelay: true,
      onread: { buffer: scratch, callback },
    })
      .setTimeout(STALL_MS, () => this.#fail('got no answer'))
      .on('error', ({ message }) => this.#fail(`failed: ${message}`))
      .on('end', () => this.#fail('lost its connection'));
  }

  /** Resolves to the length of the response's body. */
  send(request: Request): Promise<number> {
    const { method, path, body = '' } = request;
    const content =
      body && `Content-Type: ${MEDIA_TYPE}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n`;
    this.socket.write(
      `${method} ${path} HTTP/1.1\r\nHost: 127.0.0.1:${this.port}\r\nAccept: ${MEDIA_TYPE}\r\n${content}\r\n${body}`,
    );
    return new Promise((resolve, reject) => (this.#exchange = { request, resolve, reject }));
  }

  #receive(chunk: Buffer): void {
    if (this.#unread > 0) this.#unread -= chunk.length;
    else if (!this.#readHead(this.#partial ? Buffer.concat([this.#partial, chunk]) : chunk)) return;
    if (this.#unread === 0) this.#exchange!.resolve(this.#length);
  }

  #readHead(received: Buffer): boolean {
    const end = received.indexOf('\r\n\r\n');
    this.#partial = end < 0 ? Buffer.from(received) : undefined;
    if (end < 0) return false;
    const head = received.toString('latin1', 0, end);
    const length = head.startsWith('HTTP/1.1 204') ? '0' : /content-length: (\d+)/i.exec(head)?.[1];
    if (!head.startsWith('HTTP/1.1 2') || !length) {
      this.#fail(`gave:\n${received.toString('utf8', 0, 1000)}`);
      return false;
    }
    this.#length = Number(length);
    this.#unread = end + 4 + this.#length - received.length;
    return true;
  }

  #fail(reason: string): void {
    if (!this.#exchange) return;
    const { method, path } = this.#exchange.request;
    this.#exchange.reject(new Error(`${method} ${path} ${reason}`));
  }
}
