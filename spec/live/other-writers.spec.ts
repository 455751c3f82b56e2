import { onlyOn, useDemo } from '../support/index.js';
import { NO_RECHECK, useStreams } from './support/events.js';

describe('a live query on SQLite', function () {
  this.timeout(30_000);
  onlyOn('sqlite');
  const server = useDemo({ live: NO_RECHECK });
  const subscribe = useStreams();

  it('hears of plain SQL on any other connection', async () => {
    const stream = await subscribe(server, '/tags/1');
    for (const name of ['once', 'twice']) {
      await server.db.knex('tags').where({ id: 1 }).update({ name });
      await stream.reaches(({ data }) => data.attributes.name === name);
    }
  });
});
