import { expect } from 'chai';
import {
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
  useDemo,
} from '../support/index.js';

const atomic = 'https://jsonapi.org/ext/atomic';
const unknown = 'https://example.com/unknown';

describe('content negotiation', () => {
  const api = useDemo();
  const send = (type: string | undefined) =>
    api.patch('/tags/1', resourceDocument('tags', 1), { 'content-type': type });

  describe('Accept', () => {
    const acceptable = [
      '',
      '*/*',
      'application/*',
      'text/html,application/xhtml+xml,*/*;q=0.8',
      'Application/VND.API+JSON',
      `${mediaType};q=0.1`,
      `${mediaType}; profile="${unknown}"`,
      `${mediaType}; profile="${unknown},a;b ${unknown}/2"`,
      `${mediaType}; charset=utf-8, ${mediaType}`,
      `${mediaType}; ext="${unknown}", ${mediaType};q=0.5`,
      `${mediaType}; ext=""`,
    ];
    for (const accept of acceptable) {
      it(`serves ${accept || 'an empty header'}`, async () => {
        const reply = await api.get('/tags/1', { accept });
        expectStatus(reply, 200);
        expect(reply.headers.get('content-type')).to.equal(mediaType);
      });
    }

    it('serves a client that names a supported extension', async () => {
      expectStatus(await api.get('/tags/1', { accept: `${mediaType}; ext="${atomic}"` }), 200);
    });

    const unacceptable = [
      `${mediaType}; charset=utf-8`,
      `${mediaType}; charset=utf-8, */*`,
      `${mediaType}; ext="${unknown}"`,
      `${mediaType}; ext="${atomic} ${unknown}"`,
      `${mediaType}; ext="${unknown}", ${mediaType}; version=2`,
      `${mediaType};q=0`,
      `${mediaType};q=0, */*`,
    ];
    for (const accept of unacceptable) {
      it(`answers 406 to ${accept}`, async () => {
        expectError(await api.get('/tags/1', { accept }), 406, {
          code: 'not-acceptable',
          header: 'Accept',
        });
      });
    }

    it('is checked before a write', async () => {
      expectError(await api.delete('/tags/2', undefined, { accept: unacceptable[0] }), 406);
      expect(await api.db.knex('tags').where({ id: 2 })).to.have.length(1);
    });
  });

  describe('Content-Type', () => {
    for (const type of [
      mediaType,
      'Application/VND.API+JSON',
      `${mediaType};PROFILE="${unknown}"`,
    ]) {
      it(`takes ${type}`, async () => void expectStatus(await send(type), 200));
    }

    const unsupported = [
      undefined,
      'application/json',
      'application/x-www-form-urlencoded',
      'nonsense',
      `${mediaType}; charset=utf-8`,
      `${mediaType}; q=1`,
      `${mediaType}; ext="${unknown}"`,
      `${mediaType}; ext="${atomic} ${unknown}"`,
    ];
    for (const type of unsupported) {
      it(`answers 415 to ${type ?? 'none'}, and says what to send`, async () => {
        const error = expectError(await send(type), 415, {
          code: 'unsupported-media-type',
          header: 'Content-Type',
        });
        expect(error.detail).to.include(mediaType);
      });
    }

    it('may come with no body, but its parameters still count', async () => {
      expectStatus(await api.get('/tags/1', { 'content-type': mediaType }), 200);
      expectError(await api.get('/tags/1', { 'content-type': `${mediaType}; charset=utf-8` }), 415);
    });
  });

  it('varies by Accept, on errors too', async () => {
    for (const reply of [
      await api.get('/'),
      await api.get('/tags'),
      await api.get('/tags/99'),
      await send(mediaType),
      await send('text/plain'),
    ]) {
      expect(reply.headers.get('vary')).to.match(/\bAccept\b/);
    }
  });
});
