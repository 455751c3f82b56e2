import { once } from 'node:events';
import { request } from 'node:http';
import { expect } from 'chai';
import { demoResources } from '../../db/index.js';
import {
  expectError,
  expectStatus,
  mediaType,
  resourceDocument,
  toMany,
  useDemo,
  withApi,
} from '../support/index.js';

describe('request bodies', () => {
  const api = useDemo();
  const send = (body: unknown) => api.patch('/profiles/1', body);
  const withBio = (bio: string) => JSON.stringify(resourceDocument('profiles', 1, { bio }));
  const withSettings = (json: string) =>
    `{"data":{"type":"profiles","id":"1","attributes":{"settings":${json}}}}`;
  const storedBio = async () => (await api.db.knex('profiles').where({ id: 1 }).first()).bio;

  describe('encoding', () => {
    const encodings = {
      'UTF-8': (text) => Buffer.from(text),
      'UTF-8 with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`),
      'UTF-16LE with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      'UTF-16BE with a byte-order mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    };
    for (const [name, encode] of Object.entries(encodings)) {
      it(`reads ${name}`, async () => {
        const bio = `Zoë 🌱 \ufffd in ${name}`;
        expectStatus(await send(encode(`\r\n${withBio(bio)}\r\n`)), 200);
        expect(await storedBio()).to.equal(bio);
      });
    }

    const broken = {
      'Latin-1': Buffer.from(withBio('Zoë'), 'latin1'),
      'an overlong UTF-8 sequence': Buffer.from(withBio('\xc0\xaf'), 'latin1'),
      'UTF-16 cut short': Buffer.from(`\ufeff${withBio('x')} `, 'utf16le').subarray(0, -1),
      'UTF-16 with no byte-order mark': Buffer.from(withBio('x'), 'utf16le'),
    };
    for (const [name, bytes] of Object.entries(broken)) {
      it(`refuses ${name}`, async () => {
        const before = await storedBio();
        expect(expectError(await send(bytes), 400, { code: 'invalid-encoding' }).detail).to.include(
          'UTF-8',
        );
        expect(await storedBio()).to.equal(before);
      });
    }
  });

  describe('broken JSON', () => {
    const bodies = {
      'a trailing comma': ['{"data": {"type": "profiles",}}', 29],
      'single quotes': ["{'data': 1}", 1],
      'a bare word': ['{"data": nope}', 10],
      'a trailing comma in an array': ['{"data": [1,]}', 12],
      'text after the end': ['{"data": null} x', 15],
    } as const;
    for (const [name, [body, position]] of Object.entries(bodies)) {
      it(`has its position named: ${name}`, async () => {
        const { detail } = expectError(await send(body), 400, { code: 'invalid-json' });
        const named = Number(/(?:position|column) (\d+)/.exec(detail)?.[1]);
        expect(named, detail).to.be.closeTo(position, 1);
      });
    }

    it('includes a body that is empty or cut short', async () => {
      for (const body of ['', ' ', '{"data": {']) expectError(await send(body), 400);
    });
  });

  describe('a malformed document', () => {
    const resource = (members: object) => ({ data: { type: 'articles', id: '1', ...members } });
    const tags = (tags: unknown) => resource({ relationships: { tags } });
    const documents: [unknown, string][] = [
      ['null', ''],
      ['"text"', ''],
      [[], ''],
      [{}, ''],
      [{ data: null }, '/data'],
      [{ data: [] }, '/data'],
      [{ data: { id: '1' } }, '/data'],
      [{ data: { type: 'articles' } }, '/data'],
      [resource({ type: 7 }), '/data/type'],
      [resource({ id: true }), '/data/id'],
      [resource({ id: 1.5 }), '/data/id'],
      [resource({ attributes: [] }), '/data/attributes'],
      [resource({ attributes: 'title' }), '/data/attributes'],
      [resource({ relationships: [] }), '/data/relationships'],
      [tags(null), '/data/relationships/tags'],
      [tags([]), '/data/relationships/tags'],
      [tags({ data: [null] }), '/data/relationships/tags/data/0'],
      [tags({ data: ['1'] }), '/data/relationships/tags/data/0'],
      [tags({ data: [{ id: '1' }] }), '/data/relationships/tags/data/0'],
      [tags({ data: [{ type: 'tags' }] }), '/data/relationships/tags/data/0'],
      [tags({ data: [{ type: 'tags', id: {} }] }), '/data/relationships/tags/data/0/id'],
    ];
    for (const [document, pointer] of documents) {
      it(`is a 400 at "${pointer}": ${JSON.stringify(document)}`, async () => {
        expectError(await api.patch('/articles/1', document), 400, {
          code: 'invalid-document',
          pointer,
        });
      });
    }

    it('has slashes and tildes escaped in its pointer', async () => {
      const { errors } = (await send(resourceDocument('profiles', 1, { 'a/b~c': 1 }))).body;
      expect(errors[0].source.pointer).to.equal('/data/attributes/a~1b~0c');
    });
  });

  describe('unusual members', () => {
    it('ignores @-members and members that it does not know', async () => {
      const extra = { '@context': { any: 'thing' } };
      const person = { ...extra, data: { ...extra, type: 'people', id: '1' } };
      const data = {
        ...extra,
        type: 'profiles',
        id: '1',
        unheardOf: 1,
        attributes: { ...extra, bio: 'With extras' },
        relationships: { ...extra, person },
      };
      expectStatus(await send({ ...extra, data, unheardOf: 1, included: [null, 7] }), 200);
      expect(await storedBio()).to.equal('With extras');
    });

    it('takes __proto__ and its like for unknown fields', async () => {
      for (const name of ['__proto__', 'constructor', 'toString']) {
        for (const place of ['attributes', 'relationships']) {
          const reply = await send(
            `{"data":{"type":"profiles","id":"1","${place}":{"${name}":{"data":null,"polluted":1}}}}`,
          );
          // `__proto__` is not even a legal member name.
          expect(reply.status).to.equal(name === '__proto__' ? 400 : 422);
          expect(reply.body.errors[0].source.pointer).to.equal(`/data/${place}/${name}`);
        }
      }
      expect({}).to.not.have.property('polluted');
    });

    it('does not find members through __proto__', async () => {
      expectError(await send(`{"__proto__":${withBio('Inherited')}}`), 400, { pointer: '' });
    });

    it('stores them as plain keys of a JSON value', async () => {
      const json = '{"@id":1,"__proto__":{"polluted":1}}';
      expectStatus(await send(withSettings(json)), 200);
      expect(JSON.stringify((await api.get('/profiles/1')).body.data.attributes.settings)).to.equal(
        json,
      );
      expect({}).to.not.have.property('polluted');
    });
  });

  describe('limits', () => {
    const megabytes = (count: number) => ' '.repeat(count * 2 ** 20);
    const inMeta = (depth: number) =>
      `{"data":{"type":"profiles","id":"1"},"meta":${'{"a":'.repeat(depth - 1)}1${'}'.repeat(depth - 1)}}`;

    it('takes a body of 4 MB', async () => {
      expectStatus(await send(withBio('Roomy') + megabytes(4)), 200);
    });

    for (const [title, headers, start] of [
      ['declares 6 MB', { 'content-length': 6 * 2 ** 20 }, '{'],
      ['streams 6 MB', {}, megabytes(6)],
    ] as const) {
      it(`answers 413 before the end of a body that ${title}`, async () => {
        const sending = request(`${api.url}/tags`, {
          method: 'POST',
          headers: { 'content-type': mediaType, ...headers },
        });
        sending.on('error', () => {}).write(start);
        const [response] = await once(sending, 'response');
        const [body] = await once(response, 'data');
        sending.destroy();
        expect(response.statusCode).to.equal(413);
        expect(JSON.parse(body).errors[0].code).to.equal('body-too-large');
      });
    }

    it('takes 64 levels of nesting and no more', async () => {
      expectStatus(await send(inMeta(64)), 200);
      for (const depth of [65, 200_000])
        expectError(await send(inMeta(depth)), 400, { code: 'limit-exceeded' });
    });

    it('does not count brackets inside strings', async () => {
      expectStatus(await send(withBio(`\\"${'[{'.repeat(100)}`)), 200);
    });

    it('can be configured', () =>
      withApi(
        api.db,
        { resources: demoResources, limits: { bodyBytes: 300, nesting: 5, identifiers: 2 } },
        async (small) => {
          expectError(await small.patch('/profiles/1', withBio('x'.repeat(300))), 413);
          expectError(await small.patch('/profiles/1', inMeta(6)), 400, { code: 'limit-exceeded' });
          expectError(
            await small.post('/articles/30/relationships/tags', toMany('tags', [1, 2, 3])),
            400,
            { code: 'limit-exceeded' },
          );
          expectStatus(
            await small.post('/articles/30/relationships/tags', toMany('tags', [1, 2])),
            204,
          );
        },
      ));
  });
});
