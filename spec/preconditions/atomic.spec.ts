import { expect } from 'chai';
import { useAgency } from '../link-options/support/use-agency.js';
import { expectError, expectStatus, resourceDocument, toMany } from '../support/index.js';

const following = '/people/4/relationships/following';
const rename = (name: string, ifMatch?: unknown) => ({
  op: 'update',
  ...resourceDocument('people', 4, { name }),
  meta: { ifMatch },
});
const follow = (id: number, ifMatch?: string) => ({
  op: 'add',
  href: following,
  ...toMany('people', [id]),
  meta: { ifMatch },
});
const remove = (ifMatch: string) => ({ op: 'remove', href: '/people/4', meta: { ifMatch } });
const staleAt = (index: number) => ({
  code: 'precondition-failed',
  pointer: `/atomic:operations/${index}/meta/ifMatch`,
});

describe('meta.ifMatch', () => {
  const { api, changes } = useAgency();
  const tagOf = async (url: string) => (await api.get(url)).headers.get('etag')!;

  it('fails the whole request if one tag is stale', async () => {
    for (const operation of [rename('Ada', '"old"'), follow(2, '"old"'), remove('"old"')]) {
      expectError(await api.operations([operation]), 412, staleAt(0));
      expectError(await api.operations([follow(1), operation]), 412, staleAt(1));
    }
    expect(await changes()).to.eql([]);
  });

  it('is compared with the state before the first operation', async () => {
    const [own, linkage] = [await tagOf('/people/4'), await tagOf(following)];
    const operations = [rename('Ada', own), follow(1, linkage), follow(2, linkage), remove(own)];
    expectStatus(await api.operations(operations), 200);
    expect(await changes()).to.eql(['- people4']);
  });

  it('takes the meta.etag of a result, and so does If-Match', async () => {
    const tagsAfter = async (operations: unknown[]) =>
      expectStatus(await api.operations(operations), 200)['atomic:results'].map(
        (it) => it.meta.etag,
      );
    const first = await tagsAfter([rename('Ada'), follow(1, '*')]);
    const [own, linkage] = await tagsAfter([rename('Bo', first[0]), follow(2, first[1])]);
    expectError(await api.operations([follow(3, first[1])]), 412, staleAt(0));
    expectStatus(await api.patch(following, toMany('people', []), { 'if-match': linkage }), 204);
    expectStatus(await api.delete('/people/4', undefined, { 'if-match': own }), 204);
  });

  it('must be a string, and not on a create', async () => {
    const create = { op: 'add', data: { type: 'people' }, meta: { ifMatch: '*' } };
    for (const operation of [rename('Ada', 7), create]) {
      const { pointer } = staleAt(0);
      expectError(await api.operations([operation]), 400, { pointer });
    }
  });

  it('is not ignored on a resource that the request itself creates', async () => {
    const ada = { type: 'people', lid: 'a' };
    const reply = await api.operations([
      { op: 'add', data: { ...ada, attributes: { name: 'Ada' } } },
      { op: 'remove', ref: ada, meta: { ifMatch: '"old"' } },
    ]);
    expectError(reply, 412, staleAt(1));
  });
});
