import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { until } from '../../bounds/support/until.js';
import { type Client, resourceDocument, type Server } from '../../support/index.js';

export const ACCEPT = { accept: 'text/event-stream' };

/** With this, only a write that is heard of can bring an event. */
export const NO_RECHECK = { recheck: 2 ** 31 - 1 };

/** Reads server-sent events as a browser does, and keeps them. */
export class Events {
  readonly all: { id: string; data: string; body: any }[] = [];
  /** Everything that has arrived, comments included. */
  text = '';
  lastId = '';
  hasEnded = false;
  #unparsed = '';
  #taken = 0;

  take(chunk: string) {
    this.text += chunk;
    const blocks = (this.#unparsed + chunk).split('\n\n');
    this.#unparsed = blocks.pop()!;
    for (const block of blocks) {
      const values = (field: string) =>
        block
          .split('\n')
          .flatMap((line) => new RegExp(`^${field}: ?(.*)`, 's').exec(line)?.[1] ?? []);
      this.lastId = values('id').at(-1) ?? this.lastId;
      const data = values('data').join('\n');
      if (data) this.all.push({ id: this.lastId, data, body: JSON.parse(data) });
    }
  }

  /** The document of the first event that no earlier call gave. */
  async next() {
    await until(() => this.all.length > this.#taken || this.hasEnded);
    expect(this.all.length, 'events before the end').to.be.above(this.#taken);
    return this.all[this.#taken++]!.body;
  }

  /** Waits until the last document is one of which this holds. */
  async reaches(holds: (body: any) => unknown) {
    const isReached = () => this.all.length > 0 && holds(this.all.at(-1)!.body);
    await until(() => this.hasEnded || isReached());
    expect(isReached(), this.all.at(-1)?.data).to.be.ok;
    this.#taken = this.all.length;
  }

  ended() {
    return until(() => this.hasEnded);
  }
}

export class Subscription extends Events {
  constructor(readonly response: IncomingMessage) {
    super();
    response.setEncoding('utf8').on('data', (chunk: string) => this.take(chunk));
    response.on('error', () => {}).on('close', () => (this.hasEnded = true));
  }

  close() {
    this.response.destroy();
  }
}

/** Gives the function that opens a stream. Those of a test are closed when it ends. */
export function useStreams() {
  const open: Subscription[] = [];
  afterEach('close the streams', () => {
    for (const stream of open.splice(0)) stream.close();
  });
  return async ({ url }: Pick<Client, 'url'>, path: string, headers = {}) => {
    const sent = request(url + path, { headers: { ...ACCEPT, ...headers } }).end();
    const [response] = await once(sent, 'response');
    const stream = new Subscription(response);
    open.push(stream);
    expect(response.statusCode).to.equal(200);
    expect(response.headers['content-type']).to.match(/^text\/event-stream/);
    return stream;
  };
}

export async function change(client: Client, type: string, id: number, attributes: object) {
  const reply = await client.patch(`/${type}/${id}`, resourceDocument(type, `${id}`, attributes));
  expect(reply.status, reply.text).to.equal(200);
}

/** Long enough for a read that should not happen to show itself. */
export const settle = () => sleep(200);

/** The selects that streams make because of `action`, apart from those of the action itself. */
export async function readsAfter(server: Server, action: () => Promise<unknown>) {
  await settle();
  const statements = await server.statements(() => action().then(settle));
  return statements
    .slice(statements.findIndex((it) => /^(commit|rollback)$/i.test(it)) + 1)
    .filter((it) => it.startsWith('select'));
}
