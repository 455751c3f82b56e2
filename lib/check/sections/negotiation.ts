import { mediaType } from '../http/media-type.js';
import { type InCollection, perCollection, type Section } from '../trials.js';
import { expect, expectStatus, needOk, skip, succeeded } from '../verdict.js';
import type { Json } from '../document/read.js';

const anchor = 'content-negotiation-servers';
const extensionUri = 'https://example.com/no-such-extension';
const unknownExtension = `${mediaType};ext="${extensionUri}"`;
const unknownProfile = `${mediaType};profile="https://example.com/no-such-profile"`;
const cursorProfile = 'https://jsonapi.org/profiles/ethanresnick/cursor-pagination/';

const accepting = (accept: string, status: number) =>
  perCollection(async ({ client, collection }) => {
    expectStatus(await client.get(collection.url, { Accept: accept }), status);
  });

async function create({ sandbox, collection }: InCollection, contentType: string, others?: Json) {
  const draft = await sandbox.draft(collection);
  return (await sandbox.post(collection, draft, { 'Content-Type': contentType }, others)).exchange;
}

const refusing = (contentType: string) =>
  perCollection(async (subject) => {
    const { client, collection } = subject;
    if (client.options.write) return void expectStatus(await create(subject, contentType), 415);
    const { status } = await client.get(collection.url, { 'Content-Type': contentType });
    if (status !== 415)
      skip('a request without a body gets through, and one with a body needs --write');
  });

export const negotiation: Section = {
  title: 'Content negotiation',
  checks: [
    {
      id: 'response-content-type',
      anchor: 'content-negotiation',
      rule: 'Documents are sent as application/vnd.api+json, with no parameter such as charset.',
    },
    {
      id: 'response-content-type-applied',
      version: '1.1',
      anchor: 'content-negotiation-all',
      rule: 'Content-Type names the extensions and profiles that the document uses.',
    },
    {
      id: 'response-unsupported-media-type',
      anchor,
      rule: 'A request whose Content-Type has a parameter that JSON:API does not define gets a 415.',
      trials: refusing(`${mediaType};charset=utf-8`),
    },
    {
      id: 'response-unsupported-extension',
      version: '1.1',
      anchor,
      rule: 'A request whose Content-Type names an unknown extension gets a 415.',
      trials: refusing(unknownExtension),
    },
    {
      id: 'response-not-acceptable',
      anchor,
      rule: 'If Accept offers JSON:API only with undefined parameters, the answer is 406.',
      trials: accepting(`${mediaType};unknown=1`, 406),
    },
    {
      id: 'response-acceptable',
      anchor,
      rule: 'One usable JSON:API entry in Accept is enough, whatever stands beside it.',
      trials: accepting(`${mediaType};unknown=1, ${mediaType}`, 200),
    },
    {
      id: 'response-not-acceptable-extension',
      version: '1.1',
      anchor,
      rule: 'If Accept offers JSON:API only with unknown extensions, the answer is 406.',
      trials: accepting(unknownExtension, 406),
    },
    {
      id: 'response-unknown-profile',
      version: '1.1',
      anchor,
      rule: 'An unknown profile, in Accept or in Content-Type, makes no difference.',
      trials: [
        accepting(unknownProfile, 200),
        // Known or not, it is acceptable, and where it is applied the answer is judged with it.
        accepting(`${mediaType};profile="${cursorProfile}"`, 200),
        perCollection(async (subject) => {
          expectStatus(await create(subject, unknownProfile), 200, 201, 204);
        }),
      ],
    },
    {
      id: 'response-vary',
      level: 'SHOULD',
      version: '1.1',
      anchor,
      rule: 'Responses list Accept in their Vary header.',
      trials: perCollection(async ({ client, collection }) => {
        const exchange = needOk(await client.get(collection.url));
        const vary = exchange.headers.get('vary') ?? '(none)';
        expect(
          /(^|,)\s*(accept|\*)\s*(,|$)/i.test(vary),
          exchange,
          'Vary: Accept',
          `Vary: ${vary}`,
        );
      }),
    },
    {
      id: 'json-api-no-negotiation',
      version: '1.1',
      anchor: 'document-jsonapi-object',
      rule: 'The jsonapi object of a request plays no part in negotiation.',
      trials: perCollection(async (subject) => {
        const plain = await create(subject, mediaType, { jsonapi: { version: '1.1' } });
        if (!succeeded(plain)) skip(`any jsonapi object in a request is answered ${plain.status}`);
        const jsonapi = { version: '1.1', ext: [extensionUri] };
        expectStatus(await create(subject, mediaType, { jsonapi }), plain.status);
      }),
    },
  ],
};
