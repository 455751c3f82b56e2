import { at, atPointer, isObject, type Json, listOf, membersOf } from '../document/read.js';
import { atomicExtension } from '../http/media-type.js';

/** How OpenAPI says that a resource of one collection is created. */
export interface Creation {
  readonly type: string | undefined;
  readonly needsId: boolean;
  readonly attributes: readonly { name: string; required: boolean; schema: Json }[];
  readonly relationships: readonly {
    name: string;
    required: boolean;
    toMany: boolean;
    target: string | undefined;
  }[];
}

export interface Description {
  /** By path. Those with a parameter are left out. */
  readonly collections: ReadonlyMap<string, Creation | undefined>;
  readonly operationsPath: string | undefined;
}

const maxReferences = 8;

export function readOpenApi(document: unknown): Description {
  const paths = membersOf(at(document, 'paths')).filter(([path]) => /^\/\w[^{?#:]*$/.test(path));
  const contentOf = (item: unknown) =>
    membersOf(resolve(document, at(item, 'post', 'requestBody')).content);
  const takesOperations = (item: unknown) =>
    contentOf(item).some(([type]) => type.includes(atomicExtension));

  const readable = paths.filter(([, item]) => at(item, 'get'));
  return {
    collections: new Map(
      readable.map(([path, item]) => {
        const body = contentOf(item).find(([type]) => type.includes('json'))?.[1];
        return [path, body ? readCreation(document, at(body, 'schema')) : undefined];
      }),
    ),
    operationsPath: paths.find(([, item]) => takesOperations(item))?.[0],
  };
}

function readCreation(document: unknown, body: unknown): Creation {
  const property = (schema: unknown, name: string) =>
    resolve(document, at(resolve(document, schema), 'properties', name));
  const fields = (holder: Json) =>
    membersOf(holder.properties)
      .map(([name]) => ({
        name,
        required: listOf(holder.required).includes(name),
        schema: property(holder, name),
      }))
      .filter(({ schema }) => !schema.readOnly);
  const typeOf = (schema: unknown) => {
    const { const: constant, enum: choices } = property(schema, 'type');
    return [constant, ...listOf(choices)].find((each) => typeof each === 'string');
  };

  const data = property(body, 'data');
  return {
    type: typeOf(data),
    needsId: listOf(data.required).includes('id'),
    attributes: fields(property(data, 'attributes')),
    relationships: fields(property(data, 'relationships')).map(({ name, required, schema }) => {
      const linkage = property(schema, 'data');
      return {
        name,
        required,
        toMany: 'items' in linkage,
        target: typeOf(linkage.items ?? linkage),
      };
    }),
  };
}

/** Flattens a schema: follows local references, merges `allOf`, and takes the first real choice. */
function resolve(document: unknown, schema: unknown, depth = 0): Json {
  if (!isObject(schema) || depth > maxReferences) return {};
  const { $ref, allOf, anyOf, oneOf, ...own } = schema;
  const isLocal = typeof $ref === 'string' && $ref.startsWith('#');
  const choice = listOf(anyOf ?? oneOf).find((each) => at(each, 'type') !== 'null');
  const parts = [isLocal && atPointer(document, $ref), ...listOf(allOf), choice];
  return [...parts.map((part) => resolve(document, part, depth + 1)), own].reduce(
    (whole, part) => ({
      ...whole,
      ...part,
      properties: { ...(whole.properties as Json), ...(part.properties as Json) },
      required: [...listOf(whole.required), ...listOf(part.required)],
    }),
  );
}
