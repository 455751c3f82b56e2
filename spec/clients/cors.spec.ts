import { expect } from 'chai';
import { demoResources } from '../../db/index.js';
import { expectStatus, type Reply, resourceDocument, useDemo, withApi } from '../support/index.js';

const origin = 'https://app.example.org';
const listIn = ({ headers }: Reply, name: string) => headers.get(name)?.toLowerCase().split(/, ?/);
const allowedOrigin = ({ headers }: Reply) => headers.get('access-control-allow-origin');

describe('CORS', () => {
  const api = useDemo({ cors: [origin] });

  it('allows a write with If-Match in a preflight', async () => {
    for (const path of ['/articles/1', '/articles/1/relationships/tags', '/operations']) {
      const reply = await api.request('OPTIONS', path, undefined, {
        origin,
        'access-control-request-method': 'PATCH',
        'access-control-request-headers': 'content-type,if-match',
      });
      expect([reply.status, allowedOrigin(reply)]).to.eql([204, origin]);
      expect(listIn(reply, 'access-control-allow-headers')).to.include.members([
        'content-type',
        'if-match',
      ]);
      expect(listIn(reply, 'access-control-allow-methods')).to.include.members([
        'post',
        'patch',
        'delete',
      ]);
    }
  });

  it('exposes ETag, Location and the name of a download', async () => {
    const reply = await api.post('/tags', resourceDocument('tags', undefined, { name: 'new' }), {
      origin,
    });
    expectStatus(reply, 201);
    expect(allowedOrigin(reply)).to.equal(origin);
    expect(listIn(reply, 'access-control-expose-headers')).to.include.members([
      'etag',
      'location',
      'content-disposition',
    ]);
    expect(listIn(reply, 'vary')).to.include.members(['origin', 'accept']);
  });

  it('lets a page read errors too', async () => {
    const stale = { origin, 'if-match': '"stale"' };
    const replies = [
      await api.get('/articles?sort=nothing', { origin }),
      await api.get('/articles/99', { origin }),
      await api.patch('/tags/1', resourceDocument('tags', 1, { name: 'x' }), stale),
    ];
    expect(replies.map((reply) => [reply.status, allowedOrigin(reply)])).to.eql(
      [400, 404, 412].map((status) => [status, origin]),
    );
  });

  it('allows no other origin', async () => {
    expect(allowedOrigin(await api.get('/tags', { origin: 'https://example.org' }))).to.equal(null);
  });

  it('allows any origin for *, and none by default', async () => {
    for (const cors of ['*', undefined]) {
      await withApi(api.db, { resources: demoResources, cors }, async (api) => {
        expect(allowedOrigin(await api.get('/tags', { origin }))).to.equal(cors ?? null);
      });
    }
  });
});
