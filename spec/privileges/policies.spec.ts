import { expect } from 'chai';
import { expectError, expectStatus, onlyOn, resourceDocument, toMany } from '../support/index.js';
import { HARBOUR, lines, unchanged } from '../triggers/support.js';
import { policies, useRole } from './support.js';

const ALL = ['all on all tables in schema public'];

describe('row security', () => {
  onlyOn('postgres');
  const url = '/boats/1/relationships/docks';

  describe('on a join table', () => {
    const { db, api } = useRole(
      [
        HARBOUR,
        policies('moorings', { select: 'using (true)', insert: 'with check (dock_id <> 4)' }),
      ],
      ALL,
    );

    it('refuses a replacement whole, and names the link', async () => {
      const reply = await unchanged(db, () => api.patch(url, toMany('docks', [2, 3])));
      expect(expectError(reply, 403, { code: 'forbidden' }).detail).to.include(
        'boats "1" and docks "1"',
      );
    });

    it('refuses a row that fails its check', async () => {
      expectError(await unchanged(db, () => api.post(url, toMany('docks', [3, 4]))), 403, {
        code: 'forbidden',
      });
    });

    it('refuses a delete whose links would stay', async () => {
      expectError(await unchanged(db, () => api.delete('/docks/1')), 403, { code: 'forbidden' });
    });
  });

  describe('that shows rows but lets few change', () => {
    const { db, api } = useRole(
      [
        HARBOUR,
        policies('docks', { select: 'using (id <> 2)', update: 'using (id = 4)' }),
        policies('boats', { select: 'using (id = 1)' }),
      ],
      ALL,
    );
    const rename = (id: number) =>
      api.patch(`/docks/${id}`, resourceDocument('docks', id, { name: 'East' }));

    it('tells a row that may not change from one that is hidden', async () => {
      expect(expectError(await rename(1), 403).detail).to.include('update docks "1"');
      expectError(await rename(2), 404);
      expectStatus(await rename(4), 200);
      expectError(await api.delete('/docks/4'), 403);
      expect(await lines(db, 'docks')).to.eql(['1 null', '2 null', '3 null', '4 East']);
    });

    it('links to such rows, and keeps the links to hidden ones', async () => {
      expectStatus(await api.patch(url, toMany('docks', [3])), 204);
      expect(await lines(db, 'moorings')).to.eql(['1 2', '1 3', '2 1']);
    });

    it('shows a hidden parent as null, which can be sent back', async () => {
      const { data } = expectStatus(await api.get('/oars/3'), 200);
      expect(data.relationships.boat.data).to.equal(null);
      expectStatus(await unchanged(db, () => api.patch('/oars/3', { data })), 200);
    });
  });

  describe('that hides what a trigger has marked as deleted', () => {
    const { db, api } = useRole(
      [
        HARBOUR,
        policies('boats', { all: 'using (gone is null)' }),
        `create function mark() returns trigger language plpgsql security definer
         as $$ begin update boats set gone = 1 where id = old.id; return null; end $$`,
        'create trigger mark before delete on boats for each row execute function mark()',
      ],
      ALL,
      { boats: { relationships: { oars: { owned: true } } } },
    );

    it('costs no links or children', async () => {
      expectError(await unchanged(db, () => api.delete('/boats/1')), 403);
    });
  });

  describe('where no row can be locked', () => {
    const { db, api } = useRole(
      [HARBOUR, 'alter table moorings drop constraint moorings_pkey'],
      ['select on boats, docks', 'select, insert, delete on moorings'],
    );

    it('still adds a link once, from either side', async () => {
      const replies = await Promise.all(
        Array.from({ length: 16 }, (_, at) =>
          at % 2
            ? api.post(url, toMany('docks', [3]))
            : api.post('/docks/3/relationships/boats', toMany('boats', [1])),
        ),
      );
      for (const reply of replies) expectStatus(reply, 204);
      expect(await db.knex('moorings').where({ dock_id: 3 })).to.have.length(1);
    });

    it('still lets one of the writers with the same tag win', async () => {
      const headers = { 'if-match': (await api.get(url)).headers.get('etag')! };
      const replies = await Promise.all(
        [1, 2, 3, 4, 1, 2, 3, 4].map((id) => api.patch(url, toMany('docks', [id]), headers)),
      );
      expect(replies.filter(({ status }) => status === 204)).to.have.length(1);
      expect(await db.knex('moorings').where({ boat_id: 1 })).to.have.length(1);
    });
  });
});
