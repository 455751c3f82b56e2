import { expect } from 'chai';
import { expectError, expectStatus, useDatabase } from '../support/index.js';
import { failure, Program, useFolder, useShop, PATIENCE } from './support.js';

describe('linkage demo', function () {
  this.timeout(PATIENCE);
  useFolder();
  const empty = useDatabase();
  const shop = useShop();
  const demo = (...args: string[]) => new Program(['demo', ...args]).listening();

  it('prints URLs that work, and pays no heed to DATABASE_URL', async () => {
    const server = await new Program(['demo'], { DATABASE_URL: shop.url }).listening();
    await server.prints(/following\n/);
    const urls = server.stdout.match(/http:\S+/g)!;
    expect(urls).to.have.length.above(3);
    for (const url of urls) expectStatus(await server.get(url), 200);
  });

  it('keeps its data in a database that it is given', async () => {
    const first = await demo(empty.url);
    expectStatus(await first.delete('/articles/1'), 204);
    await first.stop();
    const second = await demo(empty.url);
    expectError(await second.get('/articles/1'), 404);
    expectStatus(await second.get('/articles/2'), 200);
  });

  it("keeps out of someone else's database", async () => {
    expect(await failure(['demo', shop.url])).to.include('has tables of its own');
    expect(await shop.knex.schema.hasTable('knex_migrations')).to.equal(false);
  });
});
