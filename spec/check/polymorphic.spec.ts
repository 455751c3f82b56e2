import { expect } from 'chai';
import { check } from '../../lib/check/index.js';
import { useFleet } from '../polymorphic/fleet.js';
import { useGallery } from '../polymorphic/gallery.js';
import { complaints, resultIn, runChecks } from './support/run.js';

describe('conformance of Linkage with several types', function () {
  // A whole run makes thousands of requests.
  this.timeout(600_000);

  describe('in one relationship', () => {
    const { db, serve, unchanged } = useGallery();
    // It dangles, and would belong to the run's article 77 once there is one.
    beforeEach(() => db.knex('comments').where({ subject_id: '77' }).delete());

    it('has no failures or warnings, links every type, and leaves the data as it was', async () => {
      const linked = new Set<string>();
      const link = ({ related }) => Boolean(linked.add(related.constructor.name));
      const api = await serve({ comments: { relationships: { subject: { link } } } });
      const report = await unchanged(() => check(api.url, { write: true }));
      expect(complaints(report)).to.equal('');
      expect(resultIn(report, 'create-responses-201-status').tried).to.equal(6);
      expect([...linked]).to.have.members(['Article', 'Photo', 'Place', 'Comment']);
    });

    it('links the types that can be created, if the first cannot', async () => {
      const api = await serve({ articles: { allow: [] } });
      const options = { write: true, resources: ['/comments', '/articles', '/photos'] };
      const id = 'create-responses-404-related';
      const report = await unchanged(() => runChecks([id], api.url, options));
      expect(resultIn(report, id).status).to.equal('passed');
      expect(resultIn(report, id).skipped.join()).not.to.include('comments.subject');
    });
  });

  describe('in one collection', () => {
    const { db, serve, unchanged } = useFleet();

    it('has no failures or warnings, and leaves the data as it was', async () => {
      const api = await serve();
      const report = await unchanged(() => check(api.url, { write: true }));
      expect(complaints(report)).to.equal('');
      expect(resultIn(report, 'create-responses-201-status').tried).to.equal(6);
    });

    it('creates a subtype, if the first resource is of a type that cannot be created', async () => {
      await db.knex('vehicles').where({ id: 1 }).update({ kind: 'bike' });
      const api = await serve();
      const id = 'create-responses-201-status';
      const options = { write: true, resources: ['/vehicles'] };
      const report = await unchanged(() => runChecks([id], api.url, options));
      expect(resultIn(report, id)).to.include({ status: 'passed', tried: 1 });
    });
  });
});
