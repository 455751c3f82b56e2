import { includedOf, keyOf } from '../document/read.js';
import { withQuery } from '../http/urls.js';
import { urlOf } from '../steps/reading.js';
import { hasMembers, perCollection, perExample, type Section } from '../trials.js';
import { expect, expectStatus, skip } from '../verdict.js';

export const documents: Section = {
  title: 'Document structure',
  checks: [
    {
      id: 'json-object',
      anchor: 'document-top-level',
      rule: 'A document is a JSON object.',
    },
    {
      id: 'required-top-level',
      anchor: 'document-top-level',
      rule: "A document has data, errors, meta or an extension's member.",
    },
    {
      id: 'data-errors',
      anchor: 'document-top-level',
      rule: 'No document has both data and errors.',
    },
    {
      id: 'data-included',
      anchor: 'document-top-level',
      rule: 'There is no included without data.',
    },
    {
      id: 'primary-data',
      anchor: 'document-top-level',
      rule: 'Primary data is null, one resource or identifier, or an array of them.',
    },
    {
      id: 'top-level-self-type',
      level: 'SHOULD',
      version: '1.1',
      anchor: 'document-top-level',
      rule: 'Where an extension or profile is applied, the self link is an object whose type names it.',
    },
    {
      id: 'additional-members',
      anchor: 'document-structure',
      rule: 'Objects have only the members that the specification or an applied extension defines.',
    },
    {
      id: 'ignore-additional-members',
      anchor: 'document-structure',
      rule: 'Members of a request that the specification does not define are ignored.',
      trials: perCollection(async ({ sandbox, collection }) => {
        const data = { ...(await sandbox.draft(collection)), unknownMember: 1 };
        const { exchange } = await sandbox.post(collection, data, {}, { unknownMember: 1 });
        expectStatus(exchange, 200, 201, 204);
      }),
    },
    {
      id: 'resource-id-type',
      anchor: 'document-resource-object-identification',
      rule: 'Every resource has a type and an id.',
    },
    {
      id: 'resource-id-type-types',
      anchor: 'document-resource-object-identification',
      rule: 'Types and ids are strings.',
    },
    {
      id: 'resource-unique',
      anchor: 'document-resource-object-identification',
      rule: 'Two resources never share a type and an id.',
      trials: perCollection(async ({ sandbox, collection }) => {
        const first = await sandbox.create(collection);
        const { exchange, own } = await sandbox.post(collection, await sandbox.draft(collection));
        if (!own) skip(`a second POST was answered ${exchange.status}`);
        expect(keyOf(own) !== keyOf(first), exchange, `another id than ${first.id}`);
      }),
    },
    {
      id: 'resource-type-constraints',
      anchor: 'document-resource-object-identification',
      rule: 'A type is spelt like a member name.',
    },
    {
      id: 'resource-fields',
      anchor: 'document-resource-object-fields',
      rule: 'No field is called type or id, and no attribute has the name of a relationship.',
    },
    {
      id: 'resource-attributes-key',
      anchor: 'document-resource-object-attributes',
      rule: 'The attributes member is an object.',
    },
    {
      id: 'resource-attributes-reserve-members',
      version: '1.0',
      anchor: 'document-resource-object-attributes',
      rule: 'No object inside an attribute has a member called links or relationships.',
    },
    {
      id: 'resource-attributes-foreign-keys',
      level: 'SHOULD',
      anchor: 'document-resource-object-attributes',
      rule: "A relationship's foreign key is not shown as an attribute.",
    },
    {
      id: 'resource-relationships-key',
      anchor: 'document-resource-object-relationships',
      rule: 'The relationships member is an object.',
    },
    {
      id: 'resource-relationships-object',
      anchor: 'document-resource-object-relationships',
      rule: 'A relationship is an object with data, meta, or a self or related link.',
    },
    {
      id: 'resource-linkage',
      anchor: 'document-resource-object-linkage',
      rule: 'Linkage is null, one identifier, or an array of identifiers.',
    },
    {
      id: 'resource-identifier-required-members',
      anchor: 'document-resource-identifier-objects',
      rule: 'Every identifier has a type and an id.',
    },
    {
      id: 'compound-documents-top-level-included',
      anchor: 'document-compound-documents',
      rule: 'The included member is an array of resources.',
    },
    {
      id: 'compound-documents-full-linkage',
      anchor: 'document-compound-documents',
      rule: 'Linkage leads to every included resource, unless a fieldset removed it.',
    },
    {
      id: 'compound-documents-duplicates',
      anchor: 'document-compound-documents',
      rule: 'A document holds each resource once.',
    },
    {
      id: 'meta-objects',
      anchor: 'document-meta',
      rule: 'Every meta member is an object.',
    },
    {
      id: 'top-level-links',
      anchor: 'document-links',
      rule: 'Every links member is an object.',
    },
    {
      id: 'top-level-links-members',
      anchor: 'document-links',
      rule: 'A link is a well-formed URI, or a link object with one.',
    },
    {
      id: 'json-api-type',
      anchor: 'document-jsonapi-object',
      rule: 'The jsonapi member is an object, with a string for a version and URIs in its lists.',
    },
    {
      id: 'member-name-allowed-characters-only',
      anchor: 'document-member-names',
      rule: 'Names are made of letters, digits and non-ASCII characters, with "-", "_" or " " only inside.',
    },
    {
      id: 'member-name-url-safe',
      level: 'SHOULD',
      anchor: 'document-member-names',
      rule: 'Names need no escaping in a URL.',
    },
    {
      id: 'member-name-case',
      anchor: 'document-member-names',
      rule: 'A name in another case is another name.',
      trials: perExample(async (subject) => {
        const { client, collection, relation, example } = subject;
        const include = relation.name.toUpperCase();
        if (collection.relations.some(({ name }) => name === include))
          skip('the name is in upper case');
        const exchange = await client.get(
          withQuery(await urlOf(subject, example.owner), { include }),
        );
        // A server may include some resources whatever it is asked.
        const byDefault = includedOf(collection.firstPage).length > 0;
        if (byDefault && exchange.status === 200) skip('resources are included by default');
        expect(
          includedOf(exchange).length === 0,
          exchange,
          `${include} not to be taken for ${relation.name}`,
        );
      }, hasMembers),
    },
    {
      id: 'member-name-at-members-no-process',
      version: '1.1',
      anchor: 'document-member-names-at-members',
      rule: 'An @-member in a request is ignored, even among attributes and relationships.',
      trials: perCollection(async ({ sandbox, collection }) => {
        const draft = await sandbox.draft(collection);
        Object.assign((draft.attributes ??= {}), { '@context': 'https://example.com/context' });
        Object.assign((draft.relationships ??= {}), { '@note': 'not a relationship' });
        expectStatus((await sandbox.post(collection, draft)).exchange, 200, 201, 204);
      }),
    },
  ],
};
