import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { randomRead, randomWrite } from '../performance/random-requests.js';
import { expectStatus, mediaType, useDemo } from '../support/index.js';
import { damagedJson, damagedText, oddText, oddValue } from './damage.js';

const ATOMIC = `${mediaType}; ext="https://jsonapi.org/ext/atomic"`;
const SETTINGS = { seed: 1, numRuns: 200, endOnFailure: true };

interface Sent {
  method: string;
  path: string;
  body?: string | Buffer;
  headers?: Record<string, string>;
}

/** Leaves escapes as they are, sound or broken. */
const forUrl = (raw: string) =>
  raw.replace(/[^!-~]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '%$&'));
const forHeader = (raw: string) => raw.replace(/[^\t -~\x80-\xff]/g, '\xff');

describe('damaged input', () => {
  const api = useDemo({ reseed: true });

  /** Not by `fetch`, which repairs URLs and refuses some headers. */
  async function send({ method, path, body = '', headers }: Sent) {
    const length = Buffer.byteLength(body);
    const outgoing = request(api.url, {
      method,
      path: forUrl(path),
      headers: { 'content-type': mediaType, 'content-length': length, ...headers },
    });
    outgoing.end(body);
    const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
    return { status: response.statusCode!, answer: await text(response) };
  }

  /** No request fails the server, and the damage lets some through and has others refused. */
  async function expectNoFailure(requests: fc.Arbitrary<Sent>) {
    const statuses = new Set<number>();
    const property = fc.asyncProperty(requests, async (sent) => {
      const { status, answer } = await send(sent);
      expect(status, api.errors.at(-1)?.stack).to.be.below(500);
      if (status >= 400) expect(JSON.parse(answer).errors[0].code).to.be.a('string');
      statuses.add(status);
    });
    await fc.assert(property, SETTINGS);
    expect([...statuses]).to.include.members([200, 400]);
  }

  it('in a document', () =>
    expectNoFailure(
      randomWrite.chain(([method, path, document = {}]) =>
        damagedJson(document).map((body) => ({ method, path, body })),
      ),
    ));

  it('in the bytes of a body', () =>
    expectNoFailure(
      randomWrite.chain(([method, path, document = {}]) =>
        fc
          .tuple(
            damagedText(JSON.stringify(document)),
            fc.constantFrom<BufferEncoding>('utf8', 'utf8', 'latin1', 'utf16le'),
            fc.constantFrom('', '\uFEFF'),
          )
          .map(([json, encoding, mark]) => ({
            method,
            path,
            body: Buffer.from(mark + json, encoding),
          })),
      ),
    ));

  it('in atomic operations', () => {
    const ops = { POST: 'add', PATCH: 'update', DELETE: 'remove' };
    const operation = fc.tuple(randomWrite, fc.boolean()).map(([[method, href, body], byRef]) => {
      const [, type, id, , relationship] = href.split('/');
      const target =
        byRef && id ? { ref: { type, id, relationship }, meta: { ifMatch: '*' } } : { href };
      return { op: ops[method], ...target, ...body };
    });
    return expectNoFailure(
      fc
        .array(operation, { minLength: 1, maxLength: 2 })
        .chain((list) => damagedJson({ 'atomic:operations': list }))
        .map((body) => ({
          method: 'POST',
          path: '/operations',
          body,
          headers: { 'content-type': ATOMIC },
        })),
    );
  });

  it('in a URL', () =>
    expectNoFailure(
      // A path with no first segment is not the API's to answer.
      randomRead.chain(([method, url]) =>
        damagedText(url.slice(2)).map((rest) => ({ method, path: url.slice(0, 2) + rest })),
      ),
    ));

  it('in the value of a query parameter', () => {
    const fields = [
      'id',
      'title',
      'views',
      'published',
      'publishedAt',
      'author',
      'tags.count',
      'author.profile.birthday',
      'search',
    ];
    const operators = ['eq', 'in', 'gt', 'contains', 'null'];
    const name = fc.constantFrom(
      ...fields.flatMap((field) => operators.map((it) => `filter[${field}][${it}]`)),
      ...['size', 'number', 'offset', 'total', 'after', 'tags][size'].map((it) => `page[${it}]`),
      'sort',
      'include',
      'fields[tags]',
      'includeSort[tags]',
      'includeFilter[tags][name]',
    );
    return expectNoFailure(
      fc
        .tuple(name, oddText)
        .map((pair) => ({ method: 'GET', path: `/articles?include=tags&${pair.join('=')}` })),
    );
  });

  it('in a cursor', async () => {
    const cursors: fc.Arbitrary<string>[] = [];
    for (const sort of ['title', '-views', 'published', 'publishedAt']) {
      const url = `/articles?sort=${sort}&page[size]=2`;
      const { links } = expectStatus(await api.get(`${url}&page[after]=`), 200);
      const issued = new URL(links.next).searchParams.get('page[after]')!;
      // The checksum is no secret, so a client can seal values of its own.
      const seal = (json: string) => {
        const payload = Buffer.from(json).toString('base64url');
        const hash = createHash('sha1').update(
          ['articles', sort.replace('At', '_at'), 'id', payload].join(),
        );
        return `${payload}.${hash.digest('base64url').slice(0, 8)}`;
      };
      const json = Buffer.from(issued.split('.')[0]!, 'base64url').toString();
      expect(seal(json)).to.equal(issued);
      const forged = fc.oneof(
        damagedJson(JSON.parse(json)),
        oddValue.map((it) => JSON.stringify(it)),
      );
      cursors.push(
        fc
          .tuple(
            fc.constantFrom('after', 'before'),
            fc.oneof(damagedText(issued), forged.map(seal), forged.map(seal)),
          )
          .map(([side, cursor]) => `${url}&page[${side}]=${cursor}`),
      );
    }
    await expectNoFailure(fc.oneof(...cursors).map((path) => ({ method: 'GET', path })));
  });

  it('in a header', () => {
    const sound = {
      accept: `${ATOMIC}; profile="a b"; q=0.5, */*`,
      'content-type': `${mediaType}; profile="a"`,
      'content-encoding': 'identity',
      'if-match': '"a.b.c~d", W/"e"',
      'if-none-match': '"a.b", *',
      host: 'blog.test:80',
    };
    const headers = fc.oneof(
      ...Object.entries(sound).map(([name, value]) =>
        damagedText(value).map((it) => ({ [name]: forHeader(it) || '-' })),
      ),
    );
    return expectNoFailure(
      fc
        .tuple(fc.oneof(randomRead, randomWrite), headers)
        .map(([[method, path, body], headers]) => ({
          method,
          path,
          body: JSON.stringify(body),
          headers,
        })),
    );
  });
});
