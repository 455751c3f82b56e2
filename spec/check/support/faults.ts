import {
  answer,
  as10,
  chain,
  collection,
  editDocument,
  editErrors,
  editQuery,
  editRelationships,
  editResources,
  editResponse,
  insteadOf,
  mediaType,
  member,
  on,
  operations,
  refuse,
  related,
  relationship,
  when,
  withHeader,
} from './behaviours.js';
import type { Behaviour, Forward, Request } from './proxy.js';

/** What is wrong, the check that has to notice, the fault, and a check that provokes it. */
export type Fault = [name: string, checkId: string, behaviour: Behaviour, provokedBy?: string];

const header = (name: string, pattern: RegExp) => (request: Request) =>
  pattern.test(request.headers[name] ?? '');
const asking = (pattern: RegExp) => (request: Request) => pattern.test(request.search);
const ignoring = (pattern: RegExp) =>
  editQuery((query) => {
    for (const name of new Set(query.keys())) if (pattern.test(name)) query.delete(name);
  });
const editParameter = (name: string, edit: (value: string) => string) =>
  editQuery((query) => query.has(name) && query.set(name, edit(query.get(name)!)));
const editIncluded = (edit: (included: any[], document: any) => unknown) =>
  editDocument((document) => document.included?.length && edit(document.included, document));
const editPages = (edit: (links: any) => unknown) =>
  editDocument(({ links }) => links?.first && edit(links));
const editCreation = (edit: Parameters<typeof editResponse>[0]) =>
  editResponse((response, request) => response.status === 201 && edit(response, request));
const editData =
  (edit: (data: any) => unknown): Behaviour =>
  ({ body }, forward) => {
    edit(body.data);
    return forward();
  };
const onToMany = (method: string, behaviour: Behaviour) =>
  on(
    method,
    relationship,
    when(({ body }) => Array.isArray(body.data), behaviour),
  );
const onOperations = (behaviour: Behaviour) => on('POST', operations, behaviour);
const operationsOf = ({ body }: Request): any[] => body['atomic:operations'];
const perform = (forward: Forward, list: unknown[]) =>
  forward({ body: { 'atomic:operations': list } });
const editResults = (edit: (results: any[], document: any) => unknown) =>
  editDocument(
    (document) => document['atomic:results'] && edit(document['atomic:results'], document),
  );
const skippingOperations = (isSkipped: (operation: any) => unknown) =>
  onOperations(
    when(
      (request) => operationsOf(request).every(isSkipped),
      () => answer(204),
    ),
  );
const doNothing = () => answer(204);
const stranger = { type: 'tags', id: '999', attributes: {} };

const including = 'inclusion-unrequested';
const missing = 'fetch-responses-404';

const negotiation: Fault[] = [
  [
    'a charset parameter',
    'response-content-type',
    editResponse(({ headers }) => (headers['content-type'] += '; charset=utf-8')),
  ],
  [
    'plain JSON as the media type',
    'response-content-type',
    editResponse(({ headers }) => (headers['content-type'] = 'application/json')),
  ],
  [
    'results without the ext parameter',
    'response-content-type-applied',
    editResponse(({ headers }) => (headers['content-type'] = mediaType)),
    'atomic-results',
  ],
  [
    'a charset accepted',
    'response-unsupported-media-type',
    when(header('content-type', /charset/), withHeader('content-type', mediaType)),
  ],
  [
    'an unknown extension accepted',
    'response-unsupported-extension',
    when(header('content-type', /ext=/), withHeader('content-type', mediaType)),
  ],
  ['Accept ignored', 'response-not-acceptable', withHeader('accept', mediaType)],
  [
    'only the first entry of Accept read',
    'response-acceptable',
    when(header('accept', /unknown=/), () => refuse(406)),
  ],
  [
    'extensions in Accept ignored',
    'response-not-acceptable-extension',
    when(header('accept', /ext=/), withHeader('accept', mediaType)),
  ],
  [
    'a profile refused in Accept',
    'response-unknown-profile',
    when(header('accept', /profile=/), () => refuse(406)),
  ],
  [
    'a profile refused in Content-Type',
    'response-unknown-profile',
    when(header('content-type', /profile=/), () => refuse(415)),
  ],
  [
    'Vary on Accept-Encoding alone',
    'response-vary',
    editResponse(({ headers }) => (headers.vary = 'Accept-Encoding')),
  ],
  [
    'negotiation by the jsonapi object',
    'json-api-no-negotiation',
    when(
      ({ body }) => body?.jsonapi?.ext,
      () => refuse(415),
    ),
  ],
];

const documents: Fault[] = [
  ['broken JSON', 'json-object', insteadOf(404, answer(404, '{"errors":')), missing],
  ['an empty document', 'required-top-level', insteadOf(404, answer(404, {})), missing],
  ['errors beside data', 'data-errors', editDocument((document) => (document.errors ??= []))],
  [
    'included without data',
    'data-included',
    editDocument((document) => (document.included ??= [])),
  ],
  ['a number among the primary data', 'primary-data', editDocument(({ data }) => data?.push?.(1))],
  [
    'a bare self link under a profile',
    'top-level-self-type',
    editResponse(({ headers }) => (headers['content-type'] += ';profile="https://example.com/p"')),
  ],
  [
    'a total at the top level',
    'additional-members',
    editDocument((document) => (document.total = 1)),
  ],
  [
    'a link called previous',
    'additional-members',
    editPages((links) => (links.previous = links.first)),
  ],
  [
    'an unknown member refused',
    'ignore-additional-members',
    when(
      ({ body }) => body?.unknownMember,
      () => refuse(400),
    ),
  ],
  ['no id', 'resource-id-type', editResources((resource) => delete resource.id)],
  [
    'numeric ids',
    'resource-id-type-types',
    editResources((resource) => (resource.id = Number(resource.id))),
  ],
  ['the same id handed out again', 'resource-unique', on('POST', collection, repeatingCreations())],
  [
    'a dot in a type',
    'resource-type-constraints',
    editResources((resource) => (resource.type = `blog.${resource.type}`)),
  ],
  [
    'an attribute called id',
    'resource-fields',
    editResources(({ attributes, id }) => (attributes.id = id)),
  ],
  [
    'an attribute named as a relationship',
    'resource-fields',
    editResources(({ attributes }) => (attributes.articles = 3)),
  ],
  [
    'attributes as an array',
    'resource-attributes-key',
    editResources((resource) => (resource.attributes = [])),
  ],
  [
    'links inside an attribute, in 1.0',
    'resource-attributes-reserve-members',
    chain(
      as10,
      editResources(({ attributes }) => (attributes.page = { links: [] })),
    ),
  ],
  [
    'a foreign key shown',
    'resource-attributes-foreign-keys',
    editResources(({ attributes }) => (attributes.author_id = 1)),
  ],
  [
    'relationships as an array',
    'resource-relationships-key',
    editResources((resource) => (resource.relationships = [])),
  ],
  [
    'an empty relationship object',
    'resource-relationships-object',
    editResources(({ relationships }) => (relationships.extra = {})),
  ],
  [
    'a bare id as linkage',
    'resource-linkage',
    editRelationships((each) => (each.data &&= each.data.id)),
  ],
  [
    'an identifier without a type',
    'resource-identifier-required-members',
    editRelationships(({ data }) => delete data?.type),
  ],
  [
    'included keyed by id',
    'compound-documents-top-level-included',
    editIncluded(([first], document) => (document.included = { [first.id]: first })),
    including,
  ],
  [
    'an included resource that nothing links to',
    'compound-documents-full-linkage',
    editIncluded((included) => included.push(stranger)),
    including,
  ],
  [
    'duplicates in included',
    'compound-documents-duplicates',
    editIncluded((included) => included.push(included[0])),
    including,
  ],
  ['meta as a number', 'meta-objects', editDocument((document) => (document.meta = 1))],
  [
    'links as an array',
    'top-level-links',
    editResources((resource) => (resource.links = [resource.links.self])),
  ],
  ['a space in a link', 'top-level-links-members', editPages((links) => (links.self += '?q=a b'))],
  [
    'a numeric version',
    'json-api-type',
    editDocument((document) => (document.jsonapi = { version: 1.1 })),
  ],
  [
    'a name that starts with an underscore',
    'member-name-allowed-characters-only',
    editResources(({ attributes }) => (attributes._rev = 1)),
  ],
  [
    'a space in a name',
    'member-name-url-safe',
    editResources(({ attributes }) => (attributes['first name'] = '')),
  ],
  [
    'names read in any case',
    'member-name-case',
    editParameter('include', (value) => value.toLowerCase()),
  ],
  [
    'an @-member taken for an attribute',
    'member-name-at-members-no-process',
    when(
      ({ body }) => body?.data?.attributes?.['@context'],
      () => refuse(422),
    ),
  ],
];

/** Answers a creation with the previous one, for as long as that exists. */
function repeatingCreations(): Behaviour {
  let previous: Awaited<ReturnType<Forward>> | undefined;
  return async (_, forward) => {
    const path = previous && new URL(previous.headers.location).pathname;
    const exists = path && (await forward({ method: 'GET', path, body: undefined })).status === 200;
    return exists ? previous! : (previous = await forward());
  };
}

const fetching: Fault[] = [
  [
    'a collection as an object',
    'fetch-primary-data-collection',
    on(
      'GET',
      collection,
      editDocument((document) => (document.data = document.data[0])),
    ),
  ],
  [
    'a resource in an array',
    'fetch-primary-data-single',
    on(
      'GET',
      member,
      editDocument((document) => (document.data = [document.data])),
    ),
  ],
  [
    'a dead self link on a document',
    'fetch-url-support',
    editPages((links) => (links.self = '/nowhere')),
  ],
  [
    "a self link to another's resource",
    'resource-link-response',
    editResources(({ links, type }) => (links.self = `/${type}/2`)),
  ],
  [
    '404 for an empty related resource',
    'resource-related-resource-link',
    on(
      'GET',
      related,
      editResponse((response) =>
        response.body.data?.length === 0 || response.body.data === null
          ? Object.assign(response, refuse(404))
          : undefined,
      ),
    ),
  ],
  [
    'the wrong related resource',
    'resource-related-resource-link',
    on(
      'GET',
      related,
      editResources((resource) => (resource.id += '00')),
    ),
  ],
  ['null for a missing resource', missing, insteadOf(404, answer(200, { data: null }))],
  ['a dead relationship link', 'fetch-relationships', on('GET', relationship, () => refuse(404))],
  [
    'resources in place of linkage',
    'fetch-relationships-response-200-primary-data',
    on('GET', relationship, ({ path }, forward) =>
      forward({ path: path.replace('/relationships', '') }),
    ),
  ],
  [
    '[] for an empty to-one',
    'fetch-relationships-response-exists-empty',
    on(
      'GET',
      relationship,
      editDocument((document) => (document.data ??= [])),
    ),
  ],
  [
    '[] for the relationship of a missing resource',
    'fetch-relationships-response-404',
    on('GET', relationship, insteadOf(404, answer(200, { data: [] }))),
  ],
  ['a HEAD that fails', 'http-semantics', on('HEAD', collection, () => answer(500))],
  ['a 405 without Allow', 'http-semantics', on('HEAD', collection, () => answer(405))],
];

const queries: Fault[] = [
  ['include ignored', 'inclusion-include-parameter-value', ignoring(/^include$/)],
  [
    'only the first step of a path included',
    'inclusion-include-parameter-value',
    when(
      asking(/include=\w+\./),
      editIncluded(
        (included, document) =>
          (document.included = included.filter(({ type }) => type === included[0].type)),
      ),
    ),
  ],
  [
    'more included than was asked for',
    including,
    on(
      'GET',
      /^\/articles/,
      editParameter('include', (value) => `${value},comments`),
    ),
  ],
  [
    'include ignored at a relationship URL',
    'inclusion-relationship-url',
    on('GET', relationship, ignoring(/^include$/)),
  ],
  [
    'an empty included left out',
    'inclusion-included-key',
    editDocument((document) => document.included?.length === 0 && delete document.included),
  ],
  [
    'an empty include refused',
    'inclusion-empty-value',
    when(asking(/include=$/), () => refuse(400)),
  ],
  [
    'an unknown path ignored',
    'inclusion-bad-request',
    when(asking(/noSuch/), ignoring(/^include$/)),
  ],
  ['fieldsets ignored', 'sparse-fieldsets-additional-fields', ignoring(/^fields/)],
  [
    'fieldsets ignored for included resources',
    'sparse-fieldsets-additional-fields',
    when(asking(/include/), ignoring(/^fields/)),
  ],
  [
    'only the first field returned',
    'sparse-fieldsets-parameter-value',
    editParameter('fields[tags]', (value) => value.split(',')[0]),
  ],
  [
    'an empty fieldset ignored',
    'sparse-fieldsets-empty-value',
    when(asking(/=$/), ignoring(/^fields/)),
  ],
  [
    'fieldsets ignored in a write',
    'sparse-fieldsets-additional-fields',
    on('PATCH', member, ignoring(/^fields/)),
  ],
  [
    "a relationship's pages at its related URL",
    'resource-relationships-pagination',
    editRelationships(({ links }) => links.first && (links.next = links.related)),
  ],
  ['sort ignored', 'sorting-specified-order', ignoring(/^sort$/)],
  [
    'the minus ignored',
    'sorting-order',
    editParameter('sort', (value) => value.replaceAll('-', '')),
  ],
  [
    'only the first sort field applied',
    'sorting-multiple-fields-order',
    editParameter('sort', (value) => value.split(',')[0]),
  ],
  [
    'sort fields applied in reverse',
    'sorting-multiple-fields-order',
    editParameter('sort', (value) => value.split(',').reverse().join(',')),
  ],
  [
    'an unknown sort field ignored',
    'sorting-not-supported',
    when(asking(/noSuch/), ignoring(/^sort$/)),
  ],
  [
    'a next link on a single resource',
    'pagination-links-object',
    on(
      'GET',
      member,
      editDocument(({ links }) => (links.next = links.self)),
    ),
    'fetch-primary-data-single',
  ],
  [
    'a next link to the same page',
    'pagination-keys',
    editPages((links) => (links.next &&= links.first)),
  ],
  [
    'a prev link that leads forward',
    'pagination-keys',
    editPages((links) => (links.prev &&= links.last)),
  ],
  [
    'a prev link on the first page',
    'pagination-unavailable-link',
    editPages((links) => (links.prev ??= links.first)),
  ],
  [
    'a next link that forgets the sort',
    'pagination-order',
    editPages((links) => (links.next &&= links.next.replace(/sort=[^&]*&?/, ''))),
  ],
  [
    'paging by other parameters',
    'pagination-page-parameter',
    editPages((links) => (links.next &&= links.next.replaceAll('page%5B', 'myPage%5B'))),
  ],
  ['an unknown parameter ignored', 'query-parameters-bad-request', ignoring(/nosuch/)],
  ['names not decoded', 'query-parameters-parsing', when(asking(/%66/), () => refuse(400))],
  [
    'bare brackets refused',
    'query-parameters-brackets-accepted',
    when(asking(/\[/), () => refuse(400)),
  ],
  [
    'bare brackets ignored',
    'query-parameters-brackets-equivalent',
    when(asking(/\[/), ignoring(/^fields/)),
  ],
];

const creating: Fault[] = [
  [
    '200 for a creation',
    'create-responses-201-status',
    editCreation((response) => (response.status = 200)),
  ],
  [
    'a creation that stores nothing',
    'create-responses-201-status',
    on('POST', collection, ({ body }) => answer(201, { data: { ...body.data, id: '999' } })),
  ],
  [
    'no Location',
    'create-responses-201-location',
    editCreation(({ headers }) => delete headers.location),
  ],
  [
    'a Location that is not the self link',
    'create-responses-201-self',
    editCreation(({ headers }) => (headers.location += '/')),
  ],
  [
    'relationships dropped on creation',
    'create-relationships-member',
    on(
      'POST',
      collection,
      editData((data) => delete data.relationships),
    ),
  ],
  [
    "the client's id ignored",
    'create-client-generated-ids-forbidden',
    on(
      'POST',
      collection,
      editData((data) => delete data.id),
    ),
  ],
  ["400 for the client's id", 'create-client-generated-ids-forbidden', insteadOf(403, refuse(400))],
  [
    'a creation that overwrites',
    'create-responses-409-exists',
    on(
      'POST',
      collection,
      when(
        ({ body }) => body.data.id,
        ({ path, body }, forward) => forward({ method: 'PATCH', path: `${path}/${body.data.id}` }),
      ),
    ),
  ],
  [
    'any type created',
    'create-responses-409-bad-type',
    on(
      'POST',
      /^\/tags$/,
      editData((data) => (data.type = 'tags')),
    ),
  ],
  [
    '422 for a missing related resource',
    'create-responses-404-related',
    on('POST', collection, insteadOf(404, refuse(422))),
  ],
];

const updating: Fault[] = [
  ['a PATCH that does nothing', 'update-resource-attributes', on('PATCH', member, doNothing)],
  [
    'the old resource in the answer',
    'update-resource-200-status',
    on('PATCH', member, async (_, forward) => {
      const old = await forward({ method: 'GET', body: undefined });
      await forward();
      return old;
    }),
  ],
  [
    '204 although the server changed more',
    'update-resource-200-status',
    on(
      'PATCH',
      /^\/articles\/\d+$/,
      chain(
        insteadOf(200, answer(204)),
        editData(({ attributes }) => (attributes.views = 7)),
      ),
    ),
  ],
  [
    'missing attributes set to null',
    'update-interpret-resource-attributes',
    on(
      'PATCH',
      /^\/articles\/\d+$/,
      editData(({ attributes }) => (attributes.body ??= null)),
    ),
  ],
  [
    'missing relationships emptied',
    'update-interpret-resource-relationships',
    on(
      'PATCH',
      /^\/tags\/\d+$/,
      editData((data) => (data.relationships = { articles: { data: [] } })),
    ),
  ],
  [
    'relationships in a PATCH ignored',
    'update-resource-relationship-value',
    on(
      'PATCH',
      member,
      editData((data) => delete data.relationships),
    ),
  ],
  [
    '405 for an unsupported update',
    'update-resource-403-status',
    on('PATCH', member, () => refuse(405)),
    'update-resource-attributes',
  ],
  [
    'success for a missing resource',
    'update-resource-404-status',
    on('PATCH', member, insteadOf(404, answer(204))),
  ],
  [
    '400 for a missing related resource',
    'update-resource-404-related',
    on('PATCH', member, insteadOf(404, refuse(400))),
  ],
  [
    "the body's id ignored",
    'update-resource-409-no-match',
    on('PATCH', member, ({ path, body }, forward) =>
      forward({ body: { data: { ...body.data, id: path.split('/')[2] } } }),
    ),
  ],
];

const relationships: Fault[] = [
  [
    'a to-one that cannot be cleared, silently',
    'respond-patch-to-one-relationship-link',
    on(
      'PATCH',
      relationship,
      when(({ body }) => body.data === null, doNothing),
    ),
  ],
  [
    'a PATCH that adds',
    'patch-to-many-complete-replace',
    onToMany('PATCH', (_, forward) => forward({ method: 'POST' })),
  ],
  [
    'an empty list ignored',
    'patch-to-many-complete-replace',
    onToMany(
      'PATCH',
      when(({ body }) => body.data.length === 0, doNothing),
    ),
  ],
  [
    'a POST that replaces',
    'post-to-many-add',
    onToMany('POST', (_, forward) => forward({ method: 'PATCH' })),
  ],
  ['a member added twice', 'post-to-many-add-again', addingAgain()],
  [
    '409 for a member that is there',
    'post-to-many-response',
    onToMany(
      'POST',
      when(
        ({ body }) => body.data.length > 1,
        () => refuse(409),
      ),
    ),
  ],
  ['a relationship DELETE that does nothing', 'delete-to-many', onToMany('DELETE', doNothing)],
  [
    'a relationship DELETE that removes all',
    'delete-to-many',
    onToMany('DELETE', (_, forward) => forward({ method: 'PATCH', body: { data: [] } })),
  ],
  [
    '404 for removing a non-member',
    'delete-to-many-success',
    onToMany('DELETE', () => refuse(404)),
  ],
  [
    '201 for adding a member',
    'updating-relationship-204-status',
    onToMany('POST', insteadOf(204, answer(201))),
    'post-to-many-add',
  ],
  [
    'only the added members in the answer',
    'updating-relationship-204-status',
    onToMany(
      'POST',
      editResponse((response, { body }) => Object.assign(response, answer(200, body))),
    ),
    'post-to-many-add',
  ],
  [
    'a related link straight to the member',
    'resource-related-resource-link-change',
    editRelationships(
      ({ data, links }) => data?.id && (links.related = `/${data.type}/${data.id}`),
    ),
  ],
  ['a DELETE that does nothing', 'delete-204-status', on('DELETE', member, doNothing)],
  [
    '204 for deleting what is not there',
    'delete-404-status',
    on('DELETE', member, insteadOf(404, answer(204))),
  ],
];

/** Shows the members twice once the same list has been posted twice in a row. */
function addingAgain(): Behaviour {
  let [previous, doubled] = ['', ''];
  return chain(
    onToMany('POST', ({ path, body }, forward) => {
      const posted = path + JSON.stringify(body);
      [previous, doubled] = [posted, posted === previous ? path : ''];
      return forward();
    }),
    editDocument(({ data }, { path }) => path === doubled && data.push(...data)),
  );
}

/** Sends the part of a write that can succeed before the whole. */
const partly =
  (part: (data: any) => unknown): Behaviour =>
  async ({ body }, forward) => {
    await forward({ body: { data: part(body.data) } });
    return forward();
  };
const attributesFirst = when(
  ({ body }) => body.data.relationships,
  partly((data) => ({ ...data, relationships: undefined })),
);

const transactions: Fault[] = [
  [
    'a refused creation that leaves a resource',
    'crud-atomic-create',
    on('POST', /^\/articles$/, attributesFirst),
  ],
  ['a partial write', 'crud-atomic', on('PATCH', member, attributesFirst)],
  [
    'members linked up to the missing one',
    'crud-atomic-relationship',
    onToMany(
      'POST',
      partly((data) => data.slice(0, 1)),
    ),
  ],
  [
    'a missing member dropped silently',
    'crud-atomic-relationship',
    onToMany(
      'PATCH',
      editData((data) => data.splice(1)),
    ),
  ],
];

const errors: Fault[] = [
  [
    'one error in place of an array',
    'error-object-key',
    editDocument((document) => (document.errors &&= document.errors[0])),
    missing,
  ],
  [
    'a numeric status',
    'error-object-members',
    editErrors((error) => (error.status = Number(error.status))),
    missing,
  ],
  [
    'a pointer to nothing',
    'error-pointer',
    editErrors((error) => (error.source = { pointer: '/data/attributes/absent' })),
    'create-responses-409-bad-type',
  ],
  ['no status in an error', 'error-status', editErrors((error) => delete error.status), missing],
  ['an empty source', 'error-source', editErrors((error) => (error.source = {})), missing],
  [
    'the id in the title',
    'error-title',
    editErrors((error, { path }) => (error.title = `No ${path}`)),
  ],
  [
    'a status unlike that of its errors',
    'error-general',
    editErrors((error) => (error.status = '500')),
    missing,
  ],
  [
    'a 409 without a body',
    'conflict-details',
    insteadOf(409, answer(409)),
    'create-responses-409-bad-type',
  ],
];

const atomic: Fault[] = [
  [
    'data beside the results',
    'atomic-document',
    editResults((_, document) => (document.data = null)),
    'atomic-results',
  ],
  ['results in reverse', 'atomic-results', editResults((results) => results.reverse())],
  ['a result too many', 'atomic-results', editResults((results) => results.push({}))],
  [
    'operations performed in reverse',
    'atomic-order',
    onOperations((request, forward) => perform(forward, operationsOf(request).reverse())),
  ],
  [
    'operations committed one by one',
    'atomic-all-or-nothing',
    onOperations(async (request, forward) => {
      await perform(forward, operationsOf(request).slice(0, -1));
      return perform(forward, operationsOf(request).slice(-1));
    }),
  ],
  [
    'operations on a lid dropped',
    'atomic-local-ids',
    onOperations((request, forward) =>
      perform(
        forward,
        operationsOf(request).filter(({ ref }) => !ref?.lid),
      ),
    ),
  ],
  [
    'an update operation that does nothing',
    'atomic-update',
    skippingOperations(({ op }) => op === 'update'),
  ],
  [
    'a remove operation that does nothing',
    'atomic-remove',
    skippingOperations(({ op }) => op === 'remove'),
  ],
  [
    'a to-one operation that cannot clear',
    'atomic-to-one',
    skippingOperations(({ data }) => data === null),
  ],
  [
    'an add operation that replaces',
    'atomic-to-many',
    onOperations((request, forward) =>
      perform(
        forward,
        operationsOf(request).map((each) => ({
          ...each,
          op: each.op === 'add' ? 'update' : each.op,
        })),
      ),
    ),
  ],
  ['422 for a malformed operation', 'atomic-malformed', onOperations(insteadOf(400, refuse(422)))],
  [
    'no pointer to the operation',
    'atomic-error-pointer',
    editErrors((error) => delete error.source),
  ],
];

export const faults = [
  negotiation,
  documents,
  fetching,
  queries,
  creating,
  updating,
  relationships,
  transactions,
  errors,
  atomic,
].flat();
