import { unique } from '../collections.js';
import { operatorsFor } from '../request/query/filter.js';
import { aggregatesOf, hasPeriods, PERIODS } from '../request/query/statistics.js';
import type {
  Attribute,
  Column,
  Conversion,
  Field,
  Relationship,
  ResourceType,
} from '../schema/types.js';
import { isMixed, variantsOf } from '../schema/variants.js';
import type { Description } from './description.js';
import { arrayOf, exactly, namesOf, object, text } from './json-schema.js';
import { prefixOf } from './names.js';
import type { JsonSchema, Parameter, Reference } from './types.js';
import { valueOf } from './values.js';

type Parameters = (Parameter | Reference)[];

export const idParameter: Parameter = { name: 'id', in: 'path', required: true, schema: text };

/** What any response with primary data takes. Include paths start with one of `roots`. */
export function documentParameters(
  api: Description,
  type: ResourceType,
  roots: Relationship[] = variantsOf(type).flatMap((each) => api.relationships(each)),
): Parameters {
  const own = api.schema.parameters.map((name): Parameter => ({ name, in: 'query', schema: text }));
  return [
    ...includeParameters(api, roots),
    ...countParameters(api, roots),
    ...fieldParameters(api, type),
    ...own,
  ];
}

/** What any list of `type` takes. */
export function listParameters(api: Description, type: ResourceType): Parameters {
  return [
    ...filterParameters(api, type),
    sortParameter(api, type),
    pageParameter(api),
    ...statisticsParameters(api, type),
  ];
}

/** A name that the application has declared is its own. */
const isFree = (api: Description, name: string) => !api.schema.parameters.includes(name);

export function dryRunParameters(api: Description): Parameters {
  if (!api.schema.offers.dryRun || !isFree(api, 'dryRun')) return [];
  return [
    api.use('parameters', 'DryRun', () => ({
      name: 'dryRun',
      in: 'query',
      description: 'Tries the write and rolls it back. Success is a 200 with `meta.changes`.',
      schema: { type: 'boolean' },
    })),
  ];
}

function countParameters(api: Description, roots: Relationship[]): Parameters {
  if (roots.length === 0 || !isFree(api, 'withCount')) return [];
  const about =
    'To-many relationships that get a `meta.total`, also at the end of an include path.';
  return [api.use('parameters', 'WithCount', () => list('withCount', about, text))];
}

function statisticsParameters(api: Description, type: ResourceType): Parameters {
  if (!api.schema.offers.stats) return [];
  const fields = type.union ? [] : sharedFields(api, type, 'sortable');
  const stats = fields.flatMap((field) => {
    const aggregates =
      field.kind === 'attribute' && isFree(api, 'withStats') ? aggregatesOf(field) : [];
    if (aggregates.length === 0) return [];
    return api.use('parameters', `${prefixOf(type)}.withStats.${field.name}`, () =>
      list(
        `withStats[${field.name}]`,
        'Puts these in `meta.stats`, over all that the filter matches.',
        { ...text, enum: aggregates },
      ),
    );
  });
  if (!isFree(api, 'groupBy')) return stats;
  const groupBy = api.use('parameters', `${prefixOf(type)}.groupBy`, () => {
    const keys = fields.flatMap((field) => {
      if (field.kind === 'relationship') return field.toMany ? [] : `${field.name}.<field>`;
      const periods = hasPeriods(field.column!) ? PERIODS : [];
      return [field.name, ...periods.map((period) => `${field.name}.${period}`)];
    });
    const names = code([...(isMixed(type) ? ['type'] : ['id']), ...keys]);
    return list(
      'groupBy',
      `Puts counts and statistics in \`meta.groups\`, by any of ${names}.`,
      text,
    );
  });
  return [...stats, groupBy];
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

export function lastEventId(api: Description): Reference {
  return api.use('parameters', 'LastEventId', () => ({
    name: 'Last-Event-ID',
    in: 'header',
    description: 'For a live query: the id of the last event, which is then not sent again.',
    schema: text,
  }));
}

function includeParameters(api: Description, roots: Relationship[]): Parameters {
  const names = unique(namesOf(roots.filter(({ includable }) => includable)));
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
  const others = api.use('parameters', 'Fields', () =>
    map('fields', 'The fields to return, by type, separated by commas.'),
  );
  const own = variantsOf(type).flatMap((each) => {
    const names = namesOf(fieldsOf(api, each));
    if (names.length === 0) return [];
    return api.use('parameters', `${each.name}.fields`, () =>
      list(`fields[${each.name}]`, 'The fields to return.', { ...text, enum: names }),
    );
  });
  return [...own, others];
}

function fieldsOf(api: Description, type: ResourceType): Field[] {
  return [...api.attributes(type), ...api.relationships(type)];
}

/** The fields that mean the same in every type of a list. */
function sharedFields(api: Description, type: ResourceType, use: 'filterable' | 'sortable') {
  const variants = variantsOf(type);
  const sortOf = (field: Field) => (field.kind === 'attribute' ? field.column?.kind : field.toMany);
  return fieldsOf(api, variants[0]!).filter(
    (field) =>
      api.isUsable(type, field, use) &&
      variants.every(({ fields }) => sortOf(fields.get(field.name)!) === sortOf(field)),
  );
}

function namedFilters(type: ResourceType): string[] {
  const [first = [], ...others] = variantsOf(type).map(({ options }) =>
    Object.keys(options.filters ?? {}),
  );
  return first.filter((name) => others.every((names) => names.includes(name)));
}

function filterParameters(api: Description, type: ResourceType): Parameters {
  const filter = (field: string, define: (name: string) => Parameter) =>
    api.use('parameters', `${prefixOf(type)}.filter.${field}`, () => define(`filter[${field}]`));
  const typeFilter = (path: string, among: ResourceType) => {
    if (!isMixed(among)) return [];
    const names = { ...text, enum: namesOf(variantsOf(among)) };
    return [filter(path, (name) => list(name, 'Any of these types.', names))];
  };
  const fields = sharedFields(api, type, 'filterable');
  const attributes = fields.filter((field) => field.kind === 'attribute');
  const relationships = fields.filter((field) => field.kind === 'relationship');
  return [
    api.use('parameters', 'FilterId', () => list('filter[id]', 'Any of these ids.', text)),
    ...typeFilter('type', type),
    ...attributes.map((attribute) =>
      filter(attribute.name, (name) =>
        map(name, `\`${name}=x\` is short for \`${name}[eq]=x\`.`, operators(api, attribute)),
      ),
    ),
    ...relationships.flatMap((relationship) => [
      filter(relationship.name, (name) => list(name, 'Linked to any of these ids.', text)),
      // The types of a union may each relate to other types under one name.
      ...(type.union ? [] : typeFilter(`${relationship.name}.type`, relationship.target)),
    ]),
    ...namedFilters(type).map((named) =>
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
  return api.use('parameters', `${prefixOf(type)}.sort`, () => {
    const keys = sharedFields(api, type, 'sortable').map((field) => {
      if (field.kind === 'attribute') return field.name;
      return `${field.name}.${field.toMany ? 'count' : '<field>'}`;
    });
    const identity = isMixed(type) ? ['id', 'type'] : ['id'];
    return list(
      'sort',
      `Any of ${code([...identity, ...keys])}. A leading \`-\` reverses one.`,
      text,
    );
  });
}

function pageParameter(api: Description): Reference {
  return api.use('parameters', 'Page', () => {
    const { maxPageSize } = api.schema.limits;
    const size = { type: 'integer', minimum: 1, maximum: maxPageSize };
    const about =
      'By `number` and `size`, by `offset` and `limit`, or by cursor, starting from an empty ' +
      '`after`. `page[path][size]` pages an include, and `page[path][total]` says whether to count it.';
    const members = {
      number: { type: 'integer', minimum: 1 },
      size,
      offset: { type: 'integer', minimum: 0 },
      limit: size,
      after: text,
      before: text,
      total: {
        type: 'boolean',
        description: 'Whether to count the matches, and the members of paged includes.',
      },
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
