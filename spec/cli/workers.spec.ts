import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect } from 'chai';
import { until } from '../bounds/support/until.js';
import { useStreams } from '../live/support/events.js';
import { dialect, expectStatus, resourceDocument } from '../support/index.js';
import { failure, PATIENCE, type Program, serve, useFolder, useShop } from './support.js';

/** Says which process answers, and holds a request for as long as it asks. */
const CONFIG = `
import { setTimeout } from 'node:timers/promises';
export default {
  live: { recheck: 2 ** 31 - 1 },
  async meta(ctx) {
    if (ctx.get('X-Hold')) {
      console.error('Holding');
      await setTimeout(500);
    }
    return { pid: process.pid };
  },
};`;

describe('linkage serve --workers', function () {
  this.timeout(PATIENCE);
  const [path, db, subscribe] = [useFolder(), useShop(), useStreams()];

  describe('that has started', () => {
    const headers = { authorization: 'Bearer secret', connection: 'close' };
    let server: Program;
    before(async () => {
      writeFileSync(path('config.mjs'), CONFIG);
      const flags = ['--workers', '2', '--write', '--config', path('config.mjs')];
      server = await serve([db.url, ...flags], { LINKAGE_TOKEN: 'secret' });
    });

    async function pids() {
      const seen = new Set<number>();
      await until(async () => {
        const reply = await server.get('/makers', headers);
        return seen.add(expectStatus(reply, 200).meta.pid).size === 2;
      });
      return [...seen];
    }

    it('answers from each process on one port, to the token alone', async () => {
      expect(await pids()).to.have.length(2);
      for (let turn = 0; turn < 4; turn++)
        expectStatus(await server.get('/makers', { connection: 'close' }), 401);
    });

    it("wakes a live query for another worker's write", async () => {
      const stream = await subscribe(server, '/makers/1', headers);
      const { pid } = (await stream.next()).meta;
      let [name, turn] = ['', 0];
      await until(async () => {
        name = `Name ${++turn}`;
        const reply = await server.patch(
          '/makers/1',
          resourceDocument('makers', 1, { name }),
          headers,
        );
        await stream.reaches(({ data }) => data.attributes.name === name);
        return reply.body.meta.pid !== pid && turn > 1;
      });
    });

    it('replaces a worker that dies, and prints its start-up once', async () => {
      const [dead, other] = await pids();
      process.kill(dead, 'SIGKILL');
      await server.prints(new RegExp(`Worker ${dead} ended with SIGKILL`));
      expect(await pids())
        .to.include(other)
        .and.not.to.include(dead);
      expect(server.stderr.match(/^Serving /gm)).to.have.length(1);
    });

    it('says where it serves again after all have died', async () => {
      for (const pid of await pids()) process.kill(pid, 'SIGKILL');
      server.url = await server.prints(/(?<=^Serving [^]*^Serving .* at )http:\S+(?=\/\n)/m);
      expect(await pids()).to.have.length(2);
    });

    it('finishes its requests on a signal, and leaves no process', async () => {
      const workers = await pids();
      const stream = await subscribe(server, '/makers/1', headers);
      const held = server.get('/makers', { ...headers, 'x-hold': 'yes' });
      await server.prints(/Holding/);
      expect(await server.stop()).to.equal(0);
      expectStatus(await held, 200);
      await stream.ended();
      for (const pid of workers) expect(() => process.kill(pid, 0)).to.throw('ESRCH');
    });
  });

  describe('that cannot start', () => {
    before(function () {
      if (dialect !== 'sqlite') this.skip();
    });

    it('says what a count must be', async () => {
      for (const count of ['0', '1.5', '9999'])
        expect(await failure(['serve', db.url, '--workers', count])).to.include('from 1 to 128');
    });

    it('says once that the port is in use', async () => {
      const taken = createServer().listen(0, '127.0.0.1');
      await once(taken, 'listening');
      const PORT = String((taken.address() as { port: number }).port);
      const message = await failure(['serve', db.url, '--workers', '3'], { PORT }).finally(() =>
        taken.close(),
      );
      expect(message).to.include(`Port ${PORT} is already in use`);
    });

    it('refuses a database in memory, however it is named', async () => {
      const library = new URL('../../lib/index.ts', import.meta.url).href;
      writeFileSync(
        path('memory.mjs'),
        `import { connect } from '${library}';
         const knex = connect(':memory:');
         await knex.raw('create table tags (id integer primary key)');
         export default { knex };`,
      );
      for (const args of [[':memory:'], ['--config', path('memory.mjs')]])
        expect(await failure(['serve', ...args, '--workers', '2'])).to.include('in memory');
    });
  });
});
