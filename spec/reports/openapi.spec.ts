import { expect } from 'chai';
import { atomicType, Contract } from '../openapi/contract.js';
import { resourceDocument, toMany, useApi, useDatabase } from '../support/index.js';
import { createTables, rows, shop } from './shop.js';

describe('OpenAPI of counts, statistics, CSV and dry runs', () => {
  const server = useApi(useDatabase(createTables, rows), shop());
  let api: Contract;
  before(async () => (api = await Contract.of(server)));
  const parametersOf = (path: string, method: string) =>
    api.document.paths[path][method].parameters.map((it) => api.resolve(it).name);

  it('describes their parameters, and what reads give', async () => {
    const names = ['withCount', 'withStats[total]', 'groupBy'];
    const query = 'withCount=lines&withStats[total]=sum,avg&groupBy=customer,placedAt.month';
    for (const path of ['/orders', '/customers/{id}/orders']) {
      expect(parametersOf(path, 'get')).to.include.members(names);
      await api.call(200, 'get', path, { id: '1', query });
    }
    const withCsv = Object.keys(api.document.paths).filter(
      (path) => api.document.paths[path].get?.responses[200].content['text/csv'],
    );
    expect(withCsv.filter((path) => path.startsWith('/lines'))).to.eql([
      '/lines',
      '/lines/{id}/order',
    ]);
    expect(api.unused).to.eql([]);
  });

  it('describes each write, tried and real', async () => {
    const operations = [{ op: 'add', data: { type: 'labels', lid: 'new' } }];
    const atomic = { accept: atomicType, 'content-type': atomicType };
    for (const [status, method, path, body, headers] of [
      [
        201,
        'post',
        '/orders',
        resourceDocument('orders', undefined, {}, { labels: toMany('labels', [1]) }),
      ],
      [200, 'patch', '/orders/{id}', resourceDocument('orders', 1, { name: 'Fig' })],
      [204, 'patch', '/orders/{id}/relationships/labels', toMany('labels', [2])],
      [200, 'post', '/operations', { 'atomic:operations': operations }, atomic],
      [204, 'delete', '/orders/{id}'],
    ] as const) {
      expect(parametersOf(path, method)).to.include('dryRun');
      await api.call(200, method, path, { id: '1', body, headers, query: 'dryRun=true' });
      await api.call(status, method, path, { id: '1', body, headers });
    }
  });
});
