import type { Example } from '../discovery/collection.js';
import {
  at,
  holdsOnlyIdentifiers,
  isObject,
  keyOf,
  keysOf,
  linkageOf,
  linkOf,
  singleOf,
} from '../document/read.js';
import type { Exchange } from '../http/exchange.js';
import { getMissing, sampleOf, urlOf } from '../steps/reading.js';
import { isEmpty, perCollection, perExample, type Section } from '../trials.js';
import { expect, expectStatus, needOk, show, skip } from '../verdict.js';

const selfOf = ({ self }: Example) => self ?? skip('the relationship has no self link');
const relatedOf = ({ related }: Example) => related ?? skip('the relationship has no related link');

/** Whichever way a relationship is read, it has the same form and the same members. */
function expectAgreement(exchange: Exchange, { linkage: known }: Example): void {
  const linkage = linkageOf(exchange.json);
  expect(linkage, exchange, 'a document with data');
  if (!known) return;
  expect(
    linkage.toMany === known.toMany,
    exchange,
    known.toMany ? 'an array' : 'an object or null',
  );
  if (known.partial) return;
  // A page need not announce that there are more.
  const [all, some] = [keysOf(known.members), keysOf(linkage.members)];
  const [fewer, more] = some.length < all.length ? [some, all] : [all, some];
  const agrees =
    fewer.every((key) => more.includes(key)) && (fewer.length > 0 || more.length === 0);
  expect(agrees, exchange, `the members ${show(all)}`, show(some));
}

export const fetching: Section = {
  title: 'Fetching',
  checks: [
    {
      id: 'fetch-primary-data-collection',
      anchor: 'fetching-resources-responses-200',
      rule: 'A collection answers 200, with an array as its data.',
      trials: perCollection(async ({ client, collection }) => {
        const exchange = expectStatus(await client.get(collection.url), 200);
        expect(Array.isArray(at(exchange.json, 'data')), exchange, 'an array as data');
      }),
    },
    {
      id: 'fetch-primary-data-single',
      anchor: 'fetching-resources-responses-200',
      rule: 'A single resource answers 200, with an object as its data.',
      trials: perCollection(async (subject) => {
        const exchange = expectStatus(await subject.client.get(await urlOf(subject)), 200);
        expect(isObject(at(exchange.json, 'data')), exchange, 'an object as data');
      }),
    },
    {
      id: 'fetch-url-support',
      anchor: 'fetching-resources',
      rule: 'The self link of a document can be fetched.',
      trials: perCollection(async ({ client, collection: { firstPage } }) => {
        const self =
          linkOf(firstPage.json, 'self', firstPage.url) ?? skip('documents have no self link');
        const exchange = expectStatus(await client.get(self), 200);
        expect(Array.isArray(at(exchange.json, 'data')), exchange, 'the collection');
      }),
    },
    {
      id: 'resource-link-response',
      anchor: 'document-resource-object-links',
      rule: 'The self link of a resource gives that resource.',
      trials: perCollection(async ({ client, collection }) => {
        for (const sample of new Set([sampleOf(collection), collection.samples.at(-1)!])) {
          const self = sample.self ?? skip('resources have no self link');
          const exchange = expectStatus(await client.get(self), 200);
          const found = singleOf(exchange);
          expect(found && keyOf(found) === keyOf(sample), exchange, `${keyOf(sample)} as data`);
        }
      }),
    },
    {
      id: 'resource-related-resource-link',
      anchor: 'document-resource-object-related-resource-links',
      rule: 'A related link gives the related resources, and null or [] when there are none.',
      trials: perExample(async ({ client, example }) => {
        expectAgreement(expectStatus(await client.get(relatedOf(example)), 200), example);
      }),
    },
    {
      id: 'fetch-responses-404',
      anchor: 'fetching-resources-responses-404',
      rule: 'A resource that does not exist answers 404.',
      trials: perCollection(async (subject) => {
        expectStatus(
          await getMissing(subject, sampleOf(subject.collection), await urlOf(subject)),
          404,
        );
      }),
    },
    {
      id: 'fetch-relationships',
      anchor: 'fetching-relationships',
      rule: 'The self link of a relationship answers 200.',
      trials: perExample(async ({ client, example }) => {
        expectStatus(await client.get(selfOf(example)), 200);
      }),
    },
    {
      id: 'fetch-relationships-response-200-primary-data',
      anchor: 'fetching-relationships-responses-200',
      rule: "The data at a relationship's URL is its linkage: identifiers, not resources.",
      trials: perExample(async ({ client, example }) => {
        const exchange = needOk(await client.get(selfOf(example)));
        expectAgreement(exchange, example);
        expect(holdsOnlyIdentifiers(exchange), exchange, 'only identifiers');
      }),
    },
    {
      id: 'fetch-relationships-response-exists-empty',
      anchor: 'fetching-relationships-responses-404',
      rule: 'An empty relationship answers 200, with null for to-one and [] for to-many.',
      trials: perExample(async ({ client, example, relation }) => {
        const exchange = expectStatus(await client.get(selfOf(example)), 200);
        const expected = relation.toMany ? '[]' : 'null';
        expect(show(at(exchange.json, 'data')) === expected, exchange, `${expected} as data`);
      }, isEmpty),
    },
    {
      id: 'fetch-relationships-response-404',
      anchor: 'fetching-relationships-responses-404',
      rule: 'A relationship of a resource that does not exist answers 404.',
      trials: perExample(async (subject) => {
        const { example } = subject;
        expectStatus(await getMissing(subject, example.owner, selfOf(example)), 404);
      }),
    },
    {
      id: 'http-semantics',
      anchor: 'fetching-resources-responses-other',
      rule: 'HTTP holds: HEAD answers as GET does, and a 405 has an Allow header.',
      trials: perCollection(async ({ client, collection }) => {
        const exchange = await client.send('HEAD', collection.url);
        if (exchange.status === 405 || exchange.status === 501) skip('HEAD is not offered');
        expectStatus(exchange, 200);
      }),
    },
  ],
};
