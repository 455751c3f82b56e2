// Like the load generator, these share their cores with the server, so they parse next to nothing.
import { connect, type Socket } from 'node:net';

const scratch = Buffer.alloc(1 << 16);
const OPENING_AT_ONCE = 50;
const PATIENCE_MS = 30_000;

/** An open stream for each path. */
export class Subscribers {
  readonly #sockets: Socket[] = [];
  #onData: (index: number, chunk: Buffer) => void = () => {};

  static async open(port: number, paths: readonly string[]): Promise<Subscribers> {
    const all = new Subscribers();
    for (let start = 0; start < paths.length; start += OPENING_AT_ONCE) {
      const some = paths.slice(start, start + OPENING_AT_ONCE);
      const opened = all.arrivalsOf('\ndata: ', some.length);
      for (const path of some) all.#subscribe(port, path);
      await opened;
    }
    return all;
  }

  /** Resolves to the times at which `count` streams next receive `text`. */
  arrivalsOf(text: string, count: number): Promise<number[]> {
    const times = new Map<number, number>();
    return new Promise((resolve, reject) => {
      const fail = () =>
        reject(new Error(`Only ${times.size} of ${count} streams got ${JSON.stringify(text)}.`));
      const timer = setTimeout(fail, PATIENCE_MS);
      this.#onData = (index, chunk) => {
        if (times.has(index) || !chunk.includes(text)) return;
        if (times.set(index, performance.now()).size < count) return;
        clearTimeout(timer);
        this.#onData = () => {};
        resolve([...times.values()]);
      };
    });
  }

  #subscribe(port: number, path: string): void {
    const index = this.#sockets.length;
    const callback = (size: number) => {
      this.#onData(index, scratch.subarray(0, size));
      return true;
    };
    const socket = connect({ port, host: '127.0.0.1', onread: { buffer: scratch, callback } });
    socket.write(
      `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nAccept: text/event-stream\r\n\r\n`,
    );
    // A stream that breaks is missed among the arrivals.
    this.#sockets.push(socket.on('error', () => {}));
  }

  [Symbol.dispose](): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
