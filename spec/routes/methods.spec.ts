import { expect } from 'chai';
import { expectError, expectStatus, mediaType, type Reply, useDemo } from '../support/index.js';

describe('methods', () => {
  const api = useDemo();
  const allowed = (reply: Reply) => reply.headers.get('allow')?.split(/, */);

  const writes = {
    '/': [],
    '/articles': ['POST'],
    '/articles/1': ['PATCH', 'DELETE'],
    '/articles/1/author': ['POST'],
    '/articles/1/tags': ['POST'],
    '/articles/1/relationships/author': ['PATCH'],
    '/articles/1/relationships/tags': ['POST', 'PATCH', 'DELETE'],
  };

  for (const [path, methods] of Object.entries(writes)) {
    const allow = ['GET', 'HEAD', 'OPTIONS', ...methods];

    describe(path, () => {
      it('answers OPTIONS with the true Allow', async () => {
        const reply = await api.request('OPTIONS', path);
        expectStatus(reply, 204);
        expect(allowed(reply)).to.have.members(allow);
      });

      it('answers HEAD as it does GET, with no body', async () => {
        const [head, get] = [await api.request('HEAD', path), await api.get(path)];
        expect(head).to.include({ status: 200, text: '' });
        expect(head.headers.get('content-type')).to.equal(mediaType);
        expect(head.headers.get('content-length')).to.equal(String(Buffer.byteLength(get.text)));
        expect(allowed(head)).to.have.members(allow);
      });

      it('answers other methods with a 405 document', async () => {
        // POST and DELETE at a to-one relationship URL are a 403.
        const others = path.includes('relationships') ? [] : ['POST', 'PATCH', 'DELETE'];
        for (const method of ['PUT', 'PROPFIND', ...others].filter((m) => !allow.includes(m))) {
          const reply = await api.request(method, path, { data: null });
          expectError(reply, 405, { code: 'method-not-allowed' });
          expect(allowed(reply)).to.have.members(allow);
        }
      });
    });
  }

  it('answers 404 on an unknown path, whatever the method', async () => {
    for (const path of [
      '/nothing',
      '/ARTICLES',
      '/articles/1/RELATIONSHIPS/tags',
      '/articles/1/tags/1/more/still',
    ]) {
      for (const method of ['GET', 'OPTIONS', 'PROPFIND']) {
        expectError(await api.request(method, path), 404, { code: 'route-not-found' });
      }
    }
  });

  it('suggests a collection', async () => {
    expect(expectError(await api.get('/artcles'), 404).detail).to.include('"articles"');
  });
});
