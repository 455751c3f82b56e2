import { expect } from 'chai';
import { expectStatus, resourceDocument, useDemo } from '../support/index.js';

describe('the option links: false', () => {
  const baseUrl = 'http://blog.example';
  const [usual, bare] = [useDemo({ baseUrl }), useDemo({ baseUrl, links: false })];

  /** What is left of a resource object once the links of its relationships are gone. */
  function stripped({ relationships = {}, ...rest }: any) {
    const kept = Object.entries<any>(relationships).flatMap(([name, { links, ...members }]) => {
      if (members.meta && 'partial' in members.meta) return [[name, { links, ...members }]];
      return Object.keys(members).length > 0 ? [[name, members]] : [];
    });
    return { ...rest, ...(kept.length > 0 && { relationships: Object.fromEntries(kept) }) };
  }

  for (const path of [
    '/tags',
    '/articles?include=author,comments.author&withCount=tags',
    '/articles/1?include=comments&page[comments][size]=1',
    '/bookmarks?include=subject',
  ]) {
    it(`leaves out only the links of relationships in ${path}`, async () => {
      const { data, included, ...rest } = expectStatus(await usual.get(path), 200);
      const each = (it) => (Array.isArray(it) ? it.map(stripped) : stripped(it));
      const expected = { ...rest, data: each(data), ...(included && { included: each(included) }) };
      expect(expectStatus(await bare.get(path), 200)).to.eql(expected);
    });
  }

  it('holds for writes and atomic results, and leaves the URLs served', async () => {
    const document = resourceDocument('articles', 1, { title: 'New' });
    const { data } = expectStatus(await bare.patch('/articles/1', document), 200);
    const [result] = expectStatus(await bare.operations([{ op: 'update', ...document }]), 200)[
      'atomic:results'
    ];
    for (const { relationships } of [data, result.data])
      expect(relationships.author).to.have.keys('data');
    expectStatus(await bare.get('/articles/1/relationships/tags'), 200);
  });
});
