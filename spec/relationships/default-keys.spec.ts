import { expect } from 'chai';
import { expectStatus, resourceDocument, toOne } from '../support/index.js';
import { COUNTER, useServed } from '../triggers/support.js';

describe('a foreign key with a default', () => {
  const { db, api } = useServed([
    'create table folders (id int primary key)',
    `create table notes (id ${COUNTER}, folder_id int default 2, foreign key (folder_id) references folders (id))`,
    'insert into folders values (1), (2)',
  ]);

  it('gets it only where a new resource does not name the relationship', async () => {
    for (const [relationships, stored] of [
      [undefined, 2],
      [{ folder: toOne('folders', 1) }, 1],
      [{ folder: toOne('folders', null) }, null],
    ] as const) {
      const reply = await api.post(
        '/notes',
        resourceDocument('notes', undefined, {}, relationships),
      );
      const { data } = expectStatus(reply, 201);
      expect(data.relationships.folder.data).to.eql(toOne('folders', stored).data);
      expect(await db.knex('notes').where({ id: data.id }).pluck('folder_id')).to.eql([stored]);
    }
  });
});
