import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { singleOf } from '../document/read.js';
import { postLinked, Relationship } from '../steps/linking.js';
import { expectAttributes, unknownType } from '../steps/writing.js';
import { type InCollection, perCollection, perRelation, type Section } from '../trials.js';
import { expect, expectStatus, show, skip } from '../verdict.js';

async function postValid({ sandbox, collection }: InCollection) {
  const draft = await sandbox.draft(collection);
  const { exchange, own } = await sandbox.post(collection, draft);
  return own ? { draft, exchange, own } : skip(`a POST was answered ${exchange.status}`);
}

async function postWithId({ sandbox, collection }: InCollection, id: string) {
  return sandbox.post(collection, { ...(await sandbox.draft(collection)), id });
}

export const creating: Section = {
  title: 'Creating resources',
  checks: [
    {
      id: 'create-responses-201-status',
      anchor: 'crud-creating-responses-201',
      rule: 'A creation answers 201 with the resource, or may leave it out if the server added nothing, and what it answers is stored.',
      trials: perCollection(async (subject) => {
        const { draft, exchange, own } = await postValid(subject);
        expectStatus(exchange, ...(draft.id ? [201, 204] : [201]));
        const answered = singleOf(exchange);
        expect(answered || draft.id, exchange, 'the new resource as data');
        // Values that the server changed, as its answer shows, are its own affair.
        const promised = Object.entries(draft.attributes ?? {}).filter(([name, value]) =>
          answered ? isDeepStrictEqual(answered.attributes[name], value) : name in own.attributes,
        );
        await expectAttributes(subject, own, exchange, Object.fromEntries(promised));
      }),
    },
    {
      id: 'create-responses-201-location',
      level: 'SHOULD',
      anchor: 'crud-creating-responses-201',
      rule: 'A 201 has a Location header that leads to the new resource.',
      trials: perCollection(async (subject) => {
        const { exchange, own } = await postValid(subject);
        if (exchange.status !== 201) skip(`a POST was answered ${exchange.status}`);
        const location = exchange.headers.get('location');
        expect(location, exchange, 'a Location header', 'none');
        const found = await subject.client.get(URL.parse(location, exchange.url)?.href ?? '');
        expect(singleOf(found)?.id === own.id, exchange, 'the URL of the new resource', location);
      }),
    },
    {
      id: 'create-responses-201-self',
      anchor: 'crud-creating-responses-201',
      rule: 'Location and the self link of the new resource are the same.',
      trials: perCollection(async (subject) => {
        const { exchange } = await postValid(subject);
        const location = exchange.headers.get('location') ?? skip('there is no Location header');
        const self = singleOf(exchange)?.self ?? skip('the new resource has no self link');
        const isSame = URL.parse(location, exchange.url)?.href === self;
        expect(isSame, exchange, `Location: ${self}`, `Location: ${location}`);
      }),
    },
    {
      id: 'create-relationships-member',
      anchor: 'crud-creating',
      rule: 'A new resource has the linkage that it was created with.',
      trials: perRelation(async (subject) => {
        const members = [await subject.sandbox.createTarget(subject.relation)];
        const { exchange, own } = await postLinked(subject, members);
        if (!own) skip(`a POST with the relationship was answered ${exchange.status}`);
        await new Relationship(subject, own).expectMembers(exchange, members);
      }),
    },
    {
      id: 'create-client-generated-ids-forbidden',
      anchor: 'crud-creating-client-ids',
      rule: 'An id chosen by the client is either used or refused with a 403.',
      trials: perCollection(async (subject) => {
        const { draft, own: existing } = await postValid(subject);
        if (draft.id) return;
        const id = randomUUID();
        const { exchange, own } = await postWithId(subject, id);
        if (own)
          return expect(own.id === id, exchange, `the id ${id}, or 403`, `the id ${show(own.id)}`);
        if (exchange.status === 403) return;
        const takesIds = (await postWithId(subject, existing.id)).exchange.status === 409;
        if (takesIds && exchange.status < 500)
          skip('the server takes ids from clients, but not UUIDs');
        expectStatus(exchange, 403);
      }),
    },
    {
      id: 'create-responses-409-exists',
      anchor: 'crud-creating-responses-409',
      rule: 'Creating with an id that is taken gets a 409, and leaves its resource as it was.',
      trials: perCollection(async (subject) => {
        const existing = await subject.sandbox.create(subject.collection);
        const { exchange } = await postWithId(subject, existing.id);
        if (exchange.status === 403) skip('the server takes no ids from clients');
        await expectAttributes(subject, existing, expectStatus(exchange, 409), existing.settable);
      }),
    },
    {
      id: 'create-responses-409-bad-type',
      anchor: 'crud-creating-responses-409',
      rule: 'A resource of a type that the collection does not hold gets a 409.',
      trials: perCollection(async ({ sandbox, collection }) => {
        const draft = { ...(await sandbox.draft(collection)), type: unknownType };
        expectStatus((await sandbox.post(collection, draft)).exchange, 409);
      }),
    },
    {
      id: 'create-responses-404-related',
      anchor: 'crud-creating-responses-404',
      rule: 'Creating with a link to a resource that does not exist gets a 404.',
      trials: perRelation(async (subject) => {
        const { sandbox, relation } = subject;
        const missing = await sandbox.missingLike(await sandbox.createTarget(relation));
        expectStatus((await postLinked(subject, [missing])).exchange, 404);
      }),
    },
  ],
};
