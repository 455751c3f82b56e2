import type {
  JsonSchema,
  OpenApiDocument,
  Operation,
  Parameter,
  RelationshipExtension,
  ResourceExtension,
} from '../../../openapi/types.js';
import { MEDIA_TYPE } from './client.js';

export interface Attribute {
  name: string;
  /** Undefined if it is write-only. */
  output: JsonSchema | undefined;
  /** Undefined if it is read-only. */
  input: JsonSchema | undefined;
  required: boolean;
  sortable: boolean;
  operators: string[];
}

export interface Relationship extends Omit<RelationshipExtension, 'type' | 'inverse'> {
  name: string;
  owner: Type;
  target: Type;
  inverse: Relationship | undefined;
  toMany: boolean;
  filterable: boolean;
  sortable: boolean;
  /** Whether a resource can be created already linked by it. */
  canCreate: boolean;
  joinAttributes: Attribute[];
}

export interface Action {
  name: string;
  inputs: Attribute[];
}

export interface Type extends Omit<ResourceExtension, 'type' | 'actions'> {
  name: string;
  hue: number;
  attributes: Attribute[];
  relationships: Relationship[];
  actions: Action[];
  can: { create: boolean; update: boolean; delete: boolean };
  /** Present if a new resource may bring its own id. */
  newId: Attribute | undefined;
  maxPageSize: number;
}

/** All that the explorer knows of the schema comes from here. */
export function readTypes(api: OpenApiDocument): Type[] {
  const reader = new Reader(api);
  const schemas = Object.values(api.components.schemas).filter((schema) => schema['x-resource']);
  const types = schemas
    .map((schema) => ({ schema, type: reader.type(schema) }))
    .sort((a, b) => a.type.name.localeCompare(b.type.name, 'en', { numeric: true }));
  const byName = new Map(types.map(({ type }) => [type.name, type]));

  const inverses = new Map<Relationship, string | undefined>();
  for (const [index, { schema, type }] of types.entries()) {
    type.hue = (275 + (index * 360) / types.length) % 360;
    for (const [name, field] of reader.members(schema, 'relationships')) {
      const { type: target, inverse, ...facts } = field['x-relationship']!;
      const relationship = reader.relationship(name, field, facts, type, byName.get(target)!);
      type.relationships.push(relationship);
      inverses.set(relationship, inverse);
    }
  }
  for (const [relationship, inverse] of inverses) {
    relationship.inverse = relationship.target.relationships.find(({ name }) => name === inverse);
  }
  return [...byName.values()];
}

class Reader {
  constructor(private readonly api: OpenApiDocument) {}

  type(schema: JsonSchema): Type {
    const { type: name, path, namedFilters, actions = [] } = schema['x-resource']!;
    const { get: list, post } = this.api.paths[path]!;
    const { patch, delete: remove } = this.api.paths[`${path}/{id}`]!;
    const [created, updated] = [this.input(post), this.input(patch)];
    const outputs = this.members(schema, 'attributes');
    const inputs = this.members(created ?? updated, 'attributes');
    const required = this.member(created, 'attributes')?.required ?? [];
    const parameters = new Map(
      list!.parameters!.map((each) => this.resolve<Parameter>(each)).map((p) => [p.name, p.schema]),
    );
    const attributes = [...new Set([...outputs.keys(), ...inputs.keys()])].map((field) => ({
      name: field,
      output: outputs.get(field),
      input: inputs.get(field),
      required: required.includes(field),
      sortable: outputs.get(field)?.['x-sortable'] ?? false,
      operators: [...this.members(parameters.get(`filter[${field}]`)).keys()],
    }));
    const id = this.member(created, 'id');
    return {
      name,
      path,
      namedFilters,
      hue: 0,
      attributes,
      relationships: [],
      actions: actions.map((action) => this.action(path, action)),
      can: { create: !!created, update: !!updated, delete: !!remove },
      newId: id && { ...plainAttribute('id', id), required: !!created?.required?.includes('id') },
      maxPageSize: this.member(parameters.get('page'), 'size')!.maximum as number,
    };
  }

  relationship(
    name: string,
    field: JsonSchema,
    facts: Omit<RelationshipExtension, 'type' | 'inverse'>,
    owner: Type,
    target: Type,
  ): Relationship {
    const data = this.member(field, 'data')!;
    const joinAttributes = [...this.members(data.items ?? data.anyOf?.[0], 'meta')];
    return {
      ...facts,
      name,
      owner,
      target,
      inverse: undefined,
      toMany: facts.cardinality.endsWith('many'),
      filterable: field['x-filterable'] ?? false,
      sortable: field['x-sortable'] ?? false,
      canCreate: !!this.api.paths[`${owner.path}/{id}/${encodeURIComponent(name)}`]?.post,
      joinAttributes: joinAttributes.map((entry) => plainAttribute(...entry)),
    };
  }

  private action(path: string, name: string): Action {
    const { post } = this.api.paths[`${path}/{id}/${encodeURIComponent(name)}`]!;
    const input = this.member(post?.requestBody?.content[MEDIA_TYPE]?.schema, 'meta');
    const inputs = [...this.members(input)].map(([field, schema]) => ({
      ...plainAttribute(field, schema),
      required: input?.required?.includes(field) ?? false,
    }));
    return { name, inputs };
  }

  /** The properties of `schema`, or of its property `name`. */
  members(schema: JsonSchema | undefined, name?: string): Map<string, JsonSchema> {
    const parent = name ? this.member(schema, name) : schema && this.resolve<JsonSchema>(schema);
    return new Map(Object.entries(parent?.properties ?? {}));
  }

  private member(schema: JsonSchema | undefined, name: string): JsonSchema | undefined {
    const member = this.members(schema).get(name);
    return member && this.resolve<JsonSchema>(member);
  }

  private input(operation: Operation | undefined): JsonSchema | undefined {
    return this.member(operation?.requestBody?.content[MEDIA_TYPE]?.schema, 'data');
  }

  private resolve<T>(value: object): T {
    if (!('$ref' in value)) return value as T;
    const [section, name] = (value.$ref as string).split('/').slice(2);
    return this.api.components[section as 'schemas'][name!] as T;
  }
}

function plainAttribute(name: string, schema: JsonSchema): Attribute {
  return { name, output: schema, input: schema, required: false, sortable: false, operators: [] };
}
