import { expect } from 'chai';
import { models } from '../../examples/chinook/models.js';
import { check, type Report } from '../../lib/check/index.js';
import { useIntrospected } from '../introspect/support.js';
import { useChinook, useDemo } from '../support/index.js';
import { complaints, contentsOf, demoTables, resultIn } from './support/run.js';

const skippedMusts = ({ results }: Report) =>
  results
    .filter(({ level, status }) => level === 'MUST' && status === 'skipped')
    .map(({ id, skipped }) => `${id}: ${skipped.join('; ')}`);

describe('conformance of Linkage', function () {
  // A whole run makes thousands of requests.
  this.timeout(600_000);

  describe('the demo', () => {
    const api = useDemo();

    it('meets every MUST and SHOULD, and its data is left as it was', async () => {
      const before = await contentsOf(api.db.knex, demoTables);
      const report = await check(api.url, { write: true });
      expect(complaints(report)).to.equal('');
      expect(skippedMusts(report)).to.deep.equal([]);
      expect(report).to.include({ conformant: true, version: '1.1' });
      expect(report.collections).to.have.length(7);
      expect(await contentsOf(api.db.knex, demoTables)).to.deep.equal(before);
    });
  });

  describe('columns of fixed width, which PostgreSQL pads', () => {
    const api = useIntrospected(
      `create table ports (id serial primary key, code char(20) not null unique);
       create table ships (id serial primary key, name char(20) not null, sign char(4) not null,
         port_id int, foreign key (port_id) references ports (id));
       insert into ports (code) values ('ab'), ('ab c'), ('b');
       insert into ships (name, sign, port_id) values ('Ada', 'a', 1), ('Bo', 'a', 1), ('Cy', 'c', 2)`,
    );

    it('pass, and are used to try updates', async () => {
      const before = await contentsOf(api.db.knex, ['ports', 'ships']);
      const report = await check(api.url, { write: true });
      expect(complaints(report)).to.equal('');
      expect(resultIn(report, 'update-resource-attributes').tried).to.equal(2);
      expect(await contentsOf(api.db.knex, ['ports', 'ships'])).to.deep.equal(before);
    });
  });

  describe('Chinook', () => {
    const api = useChinook();

    it('has no failures or warnings, and its data is left as it was', async () => {
      const tables = [...models.map(({ tableName }) => tableName), 'PlaylistTrack'];
      const before = await contentsOf(api.db.knex, tables);
      const report = await check(api.url, { write: true });
      expect(complaints(report)).to.equal('');
      expect(resultIn(report, 'create-responses-201-status').tried).to.equal(models.length);
      expect(await contentsOf(api.db.knex, tables)).to.deep.equal(before);
    });
  });
});
