import { CSV } from '../request/media-types.js';
import type { Action, Relationship, ResourceType } from '../schema/types.js';
import { branchFor, variantsOf } from '../schema/variants.js';
import { type Description, safeName } from './description.js';
import { anyObject, byName, exactly, namesOf, object, oneOf, text } from './json-schema.js';
import { documentLinks, jsonapi, url } from './members.js';
import { nameOf, pathOf } from './names.js';
import {
  documentParameters,
  idParameter,
  ifMatch,
  ifNoneMatch,
  lastEventId,
  listParameters,
} from './parameters.js';
import {
  collectionDocument,
  linkageDocument,
  relatedDocument,
  resourceDocument,
} from './read-schemas.js';
import {
  content,
  ETag,
  errors,
  type Failure,
  Location,
  success,
  successOrEvents,
  WRITE_FAILURES,
} from './responses.js';
import type { JsonSchema, Operation, PathItem, Response } from './types.js';
import { portable } from './values.js';
import { changedResource, linkageInput, newResource, withData } from './write-schemas.js';

type Paths = Record<string, PathItem>;
type Details = Omit<Operation, 'operationId' | 'summary' | 'tags'>;

export function rootPath(api: Description): PathItem {
  const document = api.use('schemas', 'Root', () => {
    const urls = byName(api.types, () => url);
    const meta = object({ collections: exactly(urls, namesOf(api.types)) }, ['collections']);
    return exactly({ meta, links: documentLinks(api), jsonapi: jsonapi(api) }, ['meta', 'links']);
  });
  const details = plainRead(api, document, [], []);
  return { get: { operationId: 'root', summary: 'List the collections', ...details } };
}

export function pathsOf(api: Description, type: ResourceType): Paths {
  const paths = {
    [pathOf(type)]: collectionPath(api, type),
    [`${pathOf(type)}/{id}`]: resourcePath(api, type),
  };
  for (const relationship of api.relationships(type)) {
    const segment = encodeURIComponent(relationship.name);
    paths[`${pathOf(type)}/{id}/${segment}`] = relatedPath(api, type, relationship);
    paths[`${pathOf(type)}/{id}/relationships/${segment}`] = relationshipPath(
      api,
      type,
      relationship,
    );
  }
  for (const action of api.actions(type)) {
    paths[`${pathOf(type)}/{id}/${encodeURIComponent(action.name)}`] = actionPath(
      api,
      type,
      action,
    );
  }
  return paths;
}

function collectionPath(api: Description, type: ResourceType): PathItem {
  const { name } = type;
  const operation = operationOn(type, name);
  const query = [...listParameters(api, type), ...documentParameters(api, type)];
  const item: PathItem = {
    get: operation(
      'list',
      `List ${name}`,
      orCsv(api, read(api, collectionDocument(api, type), query, [403])),
    ),
  };
  const creatable = api.writableTypes(type, 'create');
  if (creatable.length > 0) {
    const body = api.use('schemas', `${name}.create`, () =>
      withData(oneOf(creatable.map((each) => newResource(api, each)))),
    );
    item.post = operation('create', `Create one of ${name}`, create(api, type, body));
  }
  return item;
}

function resourcePath(api: Description, type: ResourceType): PathItem {
  const { name } = type;
  const operation = operationOn(type, name);
  const query = documentParameters(api, type);
  const document = resourceDocument(api, type);
  const item: PathItem = {
    parameters: [idParameter],
    get: operation('get', `Fetch one of ${name}`, read(api, document, query)),
  };
  const updatable = api.writableTypes(type, 'update');
  if (updatable.length > 0) {
    const body = api.use('schemas', `${name}.update`, () =>
      withData(oneOf(updatable.map((each) => changedResource(api, each)))),
    );
    item.patch = operation('update', `Update one of ${name}`, {
      parameters: [...query, ifMatch(api, type)],
      requestBody: requestBody(body),
      responses: { 200: success('The resource as stored.', document), ...changeErrors(api, type) },
    });
  }
  if (api.allows(type, 'delete')) {
    item.delete = operation('delete', `Delete one of ${name}`, {
      parameters: [ifMatch(api, type)],
      responses: { 204: { description: 'Deleted.' }, ...changeErrors(api, type, [403, 404, 409]) },
    });
  }
  return item;
}

function relatedPath(api: Description, type: ResourceType, relationship: Relationship): PathItem {
  const { name, target, toMany } = relationship;
  const operation = operationOn(type, `${type.name}.${name}`);
  const query = [
    ...(toMany ? listParameters(api, target) : []),
    ...documentParameters(api, target),
  ];
  const details = read(api, relatedDocument(api, relationship), query);
  const item: PathItem = {
    parameters: [idParameter],
    get: operation('getRelated', `Fetch the ${name}`, orCsv(api, details)),
  };
  const creatable = api.createdThrough(relationship);
  if (creatable.length > 0) {
    const body = api.use('schemas', `${nameOf(relationship)}.create`, () =>
      withData(
        oneOf(
          creatable.map((each) => newResource(api, each, { via: branchFor(relationship, each) })),
        ),
      ),
    );
    const summary = `Create one of ${namesOf(creatable).join(' or ')}, linked as ${name}`;
    item.post = operation('createRelated', summary, create(api, target, body));
  }
  return item;
}

function relationshipPath(
  api: Description,
  type: ResourceType,
  relationship: Relationship,
): PathItem {
  const { name, target, toMany } = relationship;
  const operation = operationOn(type, `${type.name}.${name}`);
  const query = [
    ...(toMany ? listParameters(api, target) : []),
    ...documentParameters(api, target, [relationship]),
  ];
  const document = linkageDocument(api, relationship);
  const change = (): Details => ({
    parameters: [ifMatch(api, type)],
    requestBody: requestBody(
      api.use('schemas', `${nameOf(relationship)}.update`, () =>
        withData(linkageInput(api, relationship)),
      ),
    ),
    responses: { 204: { description: 'Done.', headers: { ETag } }, ...changeErrors(api, type) },
  });
  const item: PathItem = {
    parameters: [idParameter],
    get: operation('get', `Fetch the linkage of ${name}`, read(api, document, query)),
  };
  const writes = api.writes(relationship);
  if (writes.includes('add')) item.post = operation('add', `Add to ${name}`, change());
  if (writes.includes('replace')) item.patch = operation('replace', `Replace ${name}`, change());
  if (writes.includes('remove')) item.delete = operation('remove', `Remove from ${name}`, change());
  return item;
}

function actionPath(api: Description, type: ResourceType, { name, input }: Action): PathItem {
  const meta = input ? portable(input) : anyObject;
  const required = (meta.required ?? []).length > 0;
  const body = api.use('schemas', `${type.name}.${name}.input`, () =>
    object({ meta }, required ? ['meta'] : []),
  );
  const post = operationOn(type, `${type.name}.${name}`)(
    'run',
    `Run ${name} on one of ${type.name}`,
    {
      description: meta.description as string | undefined,
      parameters: [...documentParameters(api, type), ifMatch(api, type)],
      requestBody: { required, content: content(body) },
      responses: {
        200: success('The resource as the action left it.', resourceDocument(api, type)),
        204: { description: 'Done, and the resource is now deleted or hidden.' },
        ...changeErrors(api, type),
      },
    },
  );
  return { parameters: [idParameter], post };
}

function operationOn(type: ResourceType, subject: string) {
  return (verb: string, summary: string, details: Details): Operation => ({
    operationId: safeName(`${subject}.${verb}`),
    summary,
    tags: [type.name],
    ...details,
  });
}

type Parameters = NonNullable<Details['parameters']>;

/** A read of resources or linkage, which may be kept open. */
function read(
  api: Description,
  document: JsonSchema,
  query: Parameters,
  failures?: Failure[],
): Details {
  const details = plainRead(api, document, query, failures);
  if (!api.schema.offers.live) return details;
  return {
    parameters: [...details.parameters!, lastEventId(api)],
    responses: { ...details.responses, 200: successOrEvents(document) },
  };
}

function orCsv(api: Description, details: Details): Details {
  if (!api.schema.offers.csv) return details;
  const ok = details.responses[200] as Response;
  const rows = { ...text, description: 'Every matching row, with `filter`, `sort` and `fields`.' };
  const both = { ...ok, content: { ...ok.content, ...content(rows, CSV) } };
  return { ...details, responses: { ...details.responses, 200: both } };
}

function plainRead(
  api: Description,
  document: JsonSchema,
  query: Parameters,
  failures: Failure[] = [403, 404],
): Details {
  return {
    parameters: [...query, ifNoneMatch(api)],
    responses: {
      200: success('The document.', document),
      304: { description: 'Unchanged since the ETag in If-None-Match.' },
      ...errors(api, failures),
    },
  };
}

function create(api: Description, type: ResourceType, body: JsonSchema): Details {
  const created = success('The new resource as stored.', resourceDocument(api, type));
  return {
    parameters: documentParameters(api, type),
    requestBody: requestBody(body),
    responses: { 201: { ...created, headers: { ETag, Location } }, ...errors(api, WRITE_FAILURES) },
  };
}

function requestBody(schema: JsonSchema): Details['requestBody'] {
  return { required: true, content: content(schema) };
}

function changeErrors(api: Description, type: ResourceType, failures = WRITE_FAILURES) {
  const mayNeedTag = variantsOf(type).some(({ requireIfMatch }) => requireIfMatch);
  return errors(api, [...failures, 412, ...(mayNeedTag ? [428 as const] : [])]);
}
