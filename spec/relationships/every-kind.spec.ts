import { expect } from 'chai';
import type { Model } from 'objection';
import { resource } from '../../lib/index.js';
import {
  expectStatus,
  resourceDocument,
  toMany,
  toOne,
  useApi,
  useDatabase,
} from '../support/index.js';
import { associations, clubs, keyKinds } from './clubs.js';

for (const [keyName, keyKind] of Object.entries(keyKinds)) {
  describe(`relationships with ${keyName}`, () => {
    const domain = clubs(keyKind);
    const { idOf } = domain;
    const db = useDatabase(domain.createTables, domain.rows);
    // SQLite generates any integer key, so choosing one takes an option.
    const resources = domain.models.map((model) => resource<Model>(model, { clientIds: true }));
    const api = useApi(db, { resources });

    for (const [name, association] of Object.entries(associations)) {
      association.sides.forEach((near, side) => {
        const far = association.sides[1 - side]!;
        const { type, relationship } = near;
        const url = (number: number) => `/${type}/${encodeURIComponent(idOf(number))}`;
        const linkUrl = (number: number) => `${url(number)}/relationships/${relationship}`;
        const linkage = (numbers: number[]) =>
          near.toMany
            ? toMany(far.type, numbers.map(idOf))
            : toOne(far.type, numbers.map(idOf)[0] ?? null);
        const listed = (data) => [data ?? []].flat().map(({ type, id }) => `${type} ${id}`);

        /** Row 0 has these links, in the database and by every way of reading them. */
        async function expectLinks(numbers: number[], others: string[] = []) {
          expect(await domain.links(db.knex, association, side)).to.eql(
            [...numbers.map((number) => `0>${number}`), ...others].sort(),
          );
          const { data, included } = expectStatus(
            await api.get(`${url(0)}?include=${relationship}`),
            200,
          );
          const { links, data: inResource } = data.relationships[relationship];
          const atSelf = expectStatus(await api.get(links.self), 200).data;
          const atRelated = expectStatus(await api.get(links.related), 200).data;
          for (const found of [inResource, included, atSelf, atRelated]) {
            expect(listed(found)).to.have.members(listed(linkage(numbers).data));
          }
        }

        const replacements = near.toMany ? [[1, 2], [2, 3], []] : [[1], [2], []];

        describe(`${name}, from ${type}.${relationship}`, () => {
          it('is written at its URL', async () => {
            for (const numbers of replacements) {
              expectStatus(await api.patch(linkUrl(0), linkage(numbers)), 204);
              await expectLinks(numbers);
            }
            if (!near.toMany) return;
            expectStatus(await api.post(linkUrl(0), linkage([1, 1, 2])), 204);
            expectStatus(await api.post(linkUrl(0), linkage([2, 3])), 204);
            expectStatus(await api.delete(linkUrl(0), linkage([1])), 204);
            await expectLinks([2, 3]);
          });

          it('is written inside a resource, and moves what can have one holder', async () => {
            for (const numbers of [...replacements, [1]]) {
              const update = resourceDocument(
                type,
                idOf(0),
                {},
                { [relationship]: linkage(numbers) },
              );
              expectStatus(await api.patch(url(0), update), 200);
              expect(await domain.links(db.knex, association, side)).to.eql(
                numbers.map((n) => `0>${n}`),
              );
            }
            const creation = resourceDocument(type, idOf(4), domain.newAttributes, {
              [relationship]: linkage([1]),
            });
            expectStatus(await api.post(`/${type}`, creation), 201);
            await expectLinks(far.toMany ? [1] : [], ['4>1']);
          });

          it('links a resource created at its related URL, and refers to row 0', async () => {
            const creation = resourceDocument(far.type, idOf(4), domain.newAttributes);
            expectStatus(await api.post(`${url(0)}/${relationship}`, creation), 201);
            expectStatus(await api.patch(linkUrl(2), linkage([0])), 204);
            await expectLinks([4], ['2>0']);
            const { data } = expectStatus(await api.get(linkUrl(2)), 200);
            expect(data).to.eql(linkage([0]).data);

            // Both ends now have a link to give up.
            expectStatus(await api.patch(linkUrl(2), linkage([4])), 204);
            await expectLinks(far.toMany ? [4] : [], ['2>4']);
          });
        });
      });
    }
  });
}
