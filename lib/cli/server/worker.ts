import { once } from 'node:events';
import type { Knex } from 'knex';
import type { News } from '../../dialects/dialect.js';
import { dialectOf } from '../../dialects/index.js';
import { relayNews } from '../../live/peers.js';
import type { Message } from './supervisor.js';

const tell = (message: Message) => void process.send!(message);

/** By way of the supervisor. */
const relay: News = {
  tell: async (_, news) => tell({ news }),
  async listen(_, hear, signal) {
    const onMessage = (message: Message) => typeof message === 'object' && hear(message.news);
    process.on('message', onMessage);
    hear();
    await once(signal, 'abort');
    process.off('message', onMessage);
  },
};

export function refuseMemory(): never {
  throw new Error('Workers cannot share a database in memory. Use a file, or leave --workers out.');
}

/** Readies this process to be one of several on the database. */
export async function joinWorkers(knex: Knex): Promise<void> {
  if (await dialectOf(knex).isInMemory?.(knex)) refuseMemory();
  relayNews(knex, relay);
}

/** Says that this worker listens. It resolves if this is the one to say where. */
export function turnToAnnounce(): Promise<void> {
  return new Promise((resolve) => {
    process.on('message', (message: Message) => message === 'announce' && resolve());
    tell('ready');
  });
}
