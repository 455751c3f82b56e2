import { at, atPointer, isObject, type Json, listOf, membersOf } from '../document/read.js';
import { atomicExtension } from '../http/media-type.js';

/** How OpenAPI says that a resource of one type is created. */
export interface Creation {
  readonly type: string | undefined;
  readonly needsId: boolean;
  readonly attributes: readonly { name: string; required: boolean; schema: Json }[];
  /** The attributes that can be sent in the place of an id, and so must be new together. */
  readonly idParts: readonly string[];
  readonly relationships: readonly {
    name: string;
    required: boolean;
    toMany: boolean;
    targets: readonly string[];
  }[];
}

export interface Description {
  /** By path, with a creation for each type that it takes. Paths with a parameter are left out. */
  readonly collections: ReadonlyMap<string, readonly Creation[]>;
  readonly operationsPath: string | undefined;
}

const maxReferences = 8;
const maxChoices = 50;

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
        return [path, body ? readCreations(document, at(body, 'schema')) : []];
      }),
    ),
    operationsPath: paths.find(([, item]) => takesOperations(item))?.[0],
  };
}

function readCreations(document: unknown, body: unknown): Creation[] {
  const choices = (schema: unknown, name: string) =>
    choicesOf(document, at(resolve(document, schema), 'properties', name));
  const property = (schema: unknown, name: string) => choices(schema, name)[0]!;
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

  const ways = choices(body, 'data').map((data) => ({
    type: typeOf(data),
    needsId: listOf(data.required).includes('id'),
    attributes: fields(property(data, 'attributes')),
    relationships: fields(property(data, 'relationships')).map(({ name, required, schema }) => {
      const linkages = choices(schema, 'data');
      const identifiers = linkages.flatMap((each) => choicesOf(document, each.items ?? each));
      return {
        name,
        required,
        toMany: 'items' in linkages[0]!,
        targets: identifiers.flatMap((each) => typeOf(each) ?? []),
      };
    }),
  }));

  // Where attributes can stand for the id, they do: their schemas say more of it than its own.
  return ways.flatMap((way) => {
    const other = ways.find(({ type, needsId }) => type === way.type && needsId !== way.needsId);
    if (other && way.needsId) return [];
    const spared = other?.attributes.filter(({ required }) => !required).map(({ name }) => name);
    const parts = way.attributes.filter(({ name, required }) => required && spared?.includes(name));
    return { ...way, idParts: parts.map(({ name }) => name) };
  });
}

function resolve(document: unknown, schema: unknown): Json {
  return choicesOf(document, schema)[0]!;
}

/** Flattens a schema into one for each real choice: follows local references, and merges `allOf`. */
function choicesOf(document: unknown, schema: unknown, depth = 0): Json[] {
  if (!isObject(schema) || depth > maxReferences) return [{}];
  const { $ref, allOf, anyOf, oneOf, ...own } = schema;
  const within = (part: unknown) => choicesOf(document, part, depth + 1);
  const isLocal = typeof $ref === 'string' && $ref.startsWith('#');
  const offered = listOf(anyOf ?? oneOf).filter((each) => at(each, 'type') !== 'null');
  // A choice among choices is followed only so far, since a schema may refer to itself.
  const followed = offered.slice(0, depth < 3 ? maxChoices : 1);
  const parts = [
    within(isLocal && atPointer(document, $ref)),
    ...listOf(allOf).map(within),
    followed.length > 0 ? followed.flatMap(within) : [{}],
    [own],
  ];
  return parts.reduce((wholes, choices) =>
    wholes.flatMap((whole) => choices.map((part) => merge(whole, part))).slice(0, maxChoices),
  );
}

function merge(whole: Json, part: Json): Json {
  const added = membersOf(part.properties).map(([name, schema]) => {
    const earlier = at(whole, 'properties', name);
    return [name, earlier ? { allOf: [earlier, schema] } : schema];
  });
  return {
    ...whole,
    ...part,
    properties: { ...(whole.properties as Json), ...Object.fromEntries(added) },
    required: [...listOf(whole.required), ...listOf(part.required)],
  };
}
