import type { Relationship, ResourceType } from '../schema/types.js';
import type { Description } from './description.js';
import { anyObject, arrayOf, constant, exactly, object, text } from './json-schema.js';
import { documentLinks, jsonapi } from './members.js';
import { pathOf } from './names.js';
import { anyResource } from './read-schemas.js';
import { content, errors, WRITE_FAILURES } from './responses.js';
import type { JsonSchema, Operation } from './types.js';
import { changedResource, identified, linkageInput, newResource } from './write-schemas.js';

const MEDIA_TYPE = 'application/vnd.api+json;ext="https://jsonapi.org/ext/atomic"';

const atomic = { atomic: true };

/**
 * `POST /operations`, if anything can be written. A type named `operations` shares the route, so
 * its `create` is kept beside the extension's media type.
 */
export function atomicOperations(api: Description, create?: Operation): Operation | undefined {
  const kinds = api.types.flatMap((type) => operationsOn(api, type));
  if (kinds.length === 0) return undefined;
  const request = api.use('schemas', 'AtomicOperations', () => {
    const operations = { ...arrayOf({ anyOf: kinds }), maxItems: api.schema.limits.operations };
    return object({ 'atomic:operations': operations }, ['atomic:operations']);
  });
  const response = api.use('schemas', 'AtomicResults', () => {
    const results = arrayOf(exactly({ data: anyResource(api), meta: object({ etag: text }) }));
    const members = {
      'atomic:results': results,
      links: documentLinks(api),
      meta: anyObject,
      jsonapi: jsonapi(api),
    };
    return exactly(members, ['atomic:results']);
  });
  return {
    operationId: 'operations',
    summary: 'Run several writes in one transaction',
    description:
      'All succeed or none does. An `href` may stand in place of a `ref`. Where its foreign key is deferrable, a new resource may link to one that a later operation adds.',
    ...create,
    requestBody: {
      required: true,
      content: { ...create?.requestBody?.content, ...content(request, MEDIA_TYPE) },
    },
    responses: {
      ...create?.responses,
      200: { description: 'One result an operation.', content: content(response, MEDIA_TYPE) },
      204: { description: 'Done, and no operation has a result.' },
      ...errors(api, [...WRITE_FAILURES, 412, 428]),
    },
  };
}

function operationsOn(api: Description, type: ResourceType): JsonSchema[] {
  const kinds: JsonSchema[] = [];
  const ref = identified(type, atomic);
  if (api.writableTypes(type, 'create').includes(type)) {
    kinds.push(operation(api, ['add'], { data: newResource(api, type, atomic) }));
  }
  if (api.allows(type, 'update')) {
    kinds.push(operation(api, ['update'], { data: changedResource(api, type, atomic) }, { ref }));
  }
  if (api.allows(type, 'delete')) kinds.push(operation(api, ['remove'], { ref }));
  for (const relationship of api.relationships(type))
    kinds.push(...onLinks(api, type, relationship));
  for (const { name } of api.actions(type)) {
    const href = {
      ...text,
      description: `${pathOf(type)}/{id}/${name}. Its input goes in \`meta\`.`,
    };
    kinds.push(operation(api, ['update'], { href }));
  }
  if (kinds.length === 0) return [];
  return [api.use('schemas', `${type.name}.operation`, () => ({ anyOf: kinds }))];
}

function onLinks(api: Description, type: ResourceType, relationship: Relationship): JsonSchema[] {
  const codes = api
    .writes(relationship)
    .filter((write) => write !== 'create')
    .map((write) => (write === 'replace' ? 'update' : write));
  if (codes.length === 0) return [];
  const ref = identified(type, atomic, { relationship: constant(relationship.name) }, [
    'relationship',
  ]);
  return [operation(api, codes, { ref, data: linkageInput(api, relationship, atomic) })];
}

function operation(
  api: Description,
  codes: string[],
  required: Record<string, JsonSchema>,
  optional: Record<string, JsonSchema> = {},
): JsonSchema {
  const meta = api.use('schemas', 'AtomicMeta', () =>
    object({ ifMatch: { ...text, description: "The ETag of the operation's target." } }),
  );
  const members = { op: { ...text, enum: codes }, ...required, ...optional, meta };
  return object(members, ['op', ...Object.keys(required)]);
}
