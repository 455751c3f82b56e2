import { operatorsFor } from '../request/query/filter.js';
import type { Attribute, Column, Conversion, Relationship, ResourceType } from '../schema/types.js';
import type { Description } from './description.js';
import { arrayOf, exactly, namesOf, object, text } from './json-schema.js';
import type { JsonSchema, Parameter, Reference } from './types.js';
import { valueOf } from './values.js';

type Parameters = (Parameter | Reference)[];

export const idParameter: Parameter = { name: 'id', in: 'path', required: true, schema: text };

/** What any response with primary data takes. Include paths start with one of `roots`. */
export function documentParameters(
  api: Description,
  type: ResourceType,
  roots: Relationship[] = api.relationships(type),
): Parameters {
  const own = api.schema.parameters.map((name): Parameter => ({ name, in: 'query', schema: text }));
  return [...includeParameters(api, roots), ...fieldParameters(api, type), ...own];
}

/** What any list of `type` takes. */
export function listParameters(api: Description, type: ResourceType): Parameters {
  return [...filterParameters(api, type), sortParameter(api, type), pageParameter(api)];
}

export function ifMatch(api: Description, { requireIfMatch }: ResourceType): Reference {
  return api.use('parameters', requireIfMatch ? 'RequiredIfMatch' : 'IfMatch', () => ({
    name: 'If-Match',
    in: 'header',
    required: requireIfMatch,
    description: 'The ETag from a GET of this URL. If it is stale, nothing is written.',
    schema: text,
  }));
}

export function ifNoneMatch(api: Description): Reference {
  return api.use('parameters', 'IfNoneMatch', () => ({
    name: 'If-None-Match',
    in: 'header',
    description: 'The ETag of a response that the client still has.',
    schema: text,
  }));
}

function includeParameters(api: Description, roots: Relationship[]): Parameters {
  const names = namesOf(roots.filter(({ includable }) => includable));
  if (names.length === 0) return [];
  const about = `Paths of up to ${api.schema.limits.depth} relationships, joined by dots`;
  return [
    list('include', `${about}. They start with ${code(names)}.`, text),
    api.use('parameters', 'IncludeSort', () =>
      map('includeSort', 'The order of included resources, by include path.'),
    ),
    api.use('parameters', 'IncludeFilter', () =>
      map('includeFilter', 'Narrows included resources: `includeFilter[path][field]=value`.', {
        type: 'object',
        additionalProperties: { type: 'object', additionalProperties: true },
      }),
    ),
  ];
}

function fieldParameters(api: Description, type: ResourceType): Parameters {
  const names = namesOf([...api.attributes(type), ...api.relationships(type)]);
  const others = api.use('parameters', 'Fields', () =>
    map('fields', 'The fields to return, by type, separated by commas.'),
  );
  if (names.length === 0) return [others];
  const own = api.use('parameters', `${type.name}.fields`, () =>
    list(`fields[${type.name}]`, 'The fields to return.', { ...text, enum: names }),
  );
  return [own, others];
}

function filterParameters(api: Description, type: ResourceType): Parameters {
  const filter = (field: string, define: (name: string) => Parameter) =>
    api.use('parameters', `${type.name}.filter.${field}`, () => define(`filter[${field}]`));
  const attributes = api.attributes(type).filter(({ filterable }) => filterable);
  const relationships = api.relationships(type).filter(({ filterable }) => filterable);
  return [
    api.use('parameters', 'FilterId', () => list('filter[id]', 'Any of these ids.', text)),
    ...attributes.map((attribute) =>
      filter(attribute.name, (name) =>
        map(name, `\`${name}=x\` is short for \`${name}[eq]=x\`.`, operators(api, attribute)),
      ),
    ),
    ...relationships.map((relationship) =>
      filter(relationship.name, (name) => list(name, 'Linked to any of these ids.', text)),
    ),
    ...Object.keys(type.options.filters ?? {}).map((named) =>
      filter(named, (name) => ({ name, in: 'query', schema: text })),
    ),
    api.use('parameters', 'Filter', () =>
      map(
        'filter',
        'Conditions across relationships, such as `filter[path.field]=x`, ' +
          '`filter[path][exists]=false` and `filter[path.count][gte]=3`, and the groups ' +
          '`filter[or][0][…]`, `filter[and][0][…]` and `filter[not][…]`.',
      ),
    ),
  ];
}

function filteredKind({ kind }: Column, conversion: Conversion | undefined) {
  if (conversion?.type === 'boolean') return 'boolean';
  return conversion?.type === 'string' ? 'text' : kind;
}

function operators(api: Description, { column, conversion }: Attribute): Reference {
  const kind = filteredKind(column!, conversion);
  return api.use('schemas', `Filter-${kind}`, () => {
    const values = { ...text, description: 'Values separated by commas.' };
    const special: Record<string, JsonSchema> = {
      in: values,
      nin: values,
      null: { type: 'boolean' },
    };
    const value = valueOf({ kind, sqlType: kind });
    const operands = operatorsFor({ kind, sqlType: kind }).map((name) => [
      name,
      special[name] ?? value,
    ]);
    return exactly(Object.fromEntries(operands));
  });
}

function sortParameter(api: Description, type: ResourceType): Reference {
  return api.use('parameters', `${type.name}.sort`, () => {
    const keys = [...api.attributes(type), ...api.relationships(type)]
      .filter(({ sortable }) => sortable)
      .map((field) => {
        if (field.kind === 'attribute') return field.name;
        return `${field.name}.${field.toMany ? 'count' : '<field>'}`;
      });
    return list('sort', `Any of ${code(['id', ...keys])}. A leading \`-\` reverses one.`, text);
  });
}

function pageParameter(api: Description): Reference {
  return api.use('parameters', 'Page', () => {
    const { maxPageSize } = api.schema.limits;
    const size = { type: 'integer', minimum: 1, maximum: maxPageSize };
    const about =
      'By `number` and `size`, by `offset` and `limit`, or by cursor, starting from an empty ' +
      '`after`. `page[path][size]` pages an include.';
    const members = {
      number: { type: 'integer', minimum: 1 },
      size,
      offset: { type: 'integer', minimum: 0 },
      limit: size,
      after: text,
      before: text,
      total: { type: 'boolean', description: 'Whether to count the matches.' },
    };
    return map('page', about, object(members));
  });
}

function list(name: string, description: string, item: JsonSchema): Parameter {
  return { name, in: 'query', description, style: 'form', explode: false, schema: arrayOf(item) };
}

function map(
  name: string,
  description: string,
  schema: JsonSchema = { type: 'object', additionalProperties: text },
): Parameter {
  return { name, in: 'query', description, style: 'deepObject', explode: true, schema };
}

function code(names: string[]): string {
  return names.map((name) => `\`${name}\``).join(', ');
}
