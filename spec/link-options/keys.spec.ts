import { expect } from 'chai';
import { resource } from '../../lib/index.js';
import { clubs, keyKinds } from '../relationships/clubs.js';
import { expectError, expectStatus, ids, toMany, useApi, useDatabase } from '../support/index.js';

for (const [name, keyKind] of Object.entries(keyKinds)) {
  describe(`relationship options with ${name}`, () => {
    const { models, rows, createTables, idOf } = clubs(keyKind);
    const db = useDatabase(async (knex) => {
      await createTables(knex);
      for (const name of ['members', 'admirations']) {
        await knex.schema.alterTable(name, (table) => table.integer('position'));
      }
    }, rows);
    const ordered = { orderBy: 'position', acyclic: true };
    const relationships = { pupils: { ...ordered, onDelete: 'cascade' }, admired: ordered };
    const api = useApi(db, { resources: [models[0], resource(models[1], { relationships })] });
    const member = (number: number) => `/members/${encodeURIComponent(idOf(number))}`;

    for (const relationship of ['pupils', 'admired']) {
      const url = (owner: number) => `${member(owner)}/relationships/${relationship}`;
      const replace = (owner: number, numbers: number[], headers?) =>
        api.patch(url(owner), toMany('members', numbers.map(idOf)), headers);

      it(`keep ${relationship} in order, under a tag`, async () => {
        let tag = '*';
        for (const order of [
          [3, 1],
          [1, 2, 3],
          [2, 3, 1],
        ]) {
          const reply = await replace(0, order, { 'if-match': tag });
          expectStatus(reply, 204);
          tag = reply.headers.get('etag')!;
          expect(ids((await api.get(url(0))).body.data)).to.eql(order.map(idOf));
        }
      });

      it(`keep ${relationship} free of loops`, async () => {
        for (const owner of [0, 1, 2]) expectStatus(await replace(owner, [owner + 1]), 204);
        expectError(await replace(3, [0]), 409, { code: 'cycle' });
        expectStatus(await api.delete(member(2)), 204);
        const left = await db.knex('members').orderBy('number').pluck('number');
        expect(left).to.eql(relationship === 'pupils' ? [0, 1] : [0, 1, 3]);
      });
    }
  });
}
