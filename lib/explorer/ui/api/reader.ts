import type {
  JsonSchema,
  OpenApiDocument,
  Operation,
  Parameter,
  Response,
} from '../../../openapi/types.js';
import { CSV, EVENT_STREAM, MEDIA_TYPE } from './client.js';
import {
  type Action,
  type Attribute,
  type Facts,
  isUnion,
  type Relationship,
  type Type,
} from './model.js';

/** Finds the parts of one type or relationship in the OpenAPI document. */
export class Reader {
  constructor(private readonly api: OpenApiDocument) {}

  type(schema: JsonSchema): Type {
    const { type: name, path, namedFilters, compositeId, actions = [] } = schema['x-resource']!;
    const { get: list, post } = this.api.paths[path]!;
    const { patch, delete: remove } = this.api.paths[`${path}/{id}`]!;
    const [created, updated] = [this.inputs(post).get(name), this.inputs(patch).get(name)];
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
      editable: this.members(updated, 'attributes').has(field),
      required: required.includes(field),
      sortable: outputs.get(field)?.['x-sortable'] ?? false,
      operators: [...this.members(parameters.get(`filter[${field}]`)).keys()],
      aggregates: (parameters.get(`withStats[${field}]`)?.items?.enum ?? []) as string[],
    }));
    const id = this.member(created, 'id');
    const answers = this.resolve<Response>(list!.responses[200]!).content!;
    return {
      name,
      path,
      namedFilters,
      compositeId,
      hue: 0,
      base: undefined,
      variants: [],
      creatable: [],
      attributes,
      relationships: [],
      actions: actions.map((action) => this.action(path, action)),
      can: {
        update: !!updated,
        delete: !!remove,
        export: CSV in answers,
        // Not by name: an application may have its own `groupBy`, or a `dryRun` that does write.
        group: list!.parameters!.some(
          (each) =>
            '$ref' in each &&
            each.$ref.endsWith('.groupBy') &&
            this.resolve<Parameter>(each).name === 'groupBy',
        ),
        dryRun: 'DryRun' in this.api.components.parameters,
      },
      newId: id && { ...plainAttribute('id', id), required: !!created?.required?.includes('id') },
      maxPageSize: this.member(parameters.get('page'), 'size')!.maximum as number,
      isLive: EVENT_STREAM in answers,
    };
  }

  relationship(
    name: string,
    field: JsonSchema,
    facts: Facts,
    owner: Type,
    target: Type,
  ): Relationship {
    const data = this.member(field, 'data')!;
    const [identifier] = this.choices(data.items ?? data.anyOf?.[0]);
    const joinAttributes = [...this.members(identifier, 'meta')];
    return {
      ...facts,
      name,
      owner,
      target,
      inverse: undefined,
      branches: [],
      isPolymorphic: isUnion(target),
      toMany: facts.cardinality.endsWith('many'),
      filterable: field['x-filterable'] ?? false,
      sortable: field['x-sortable'] ?? false,
      creatable: this.creatable(`${owner.path}/{id}/${encodeURIComponent(name)}`, target),
      joinAttributes: joinAttributes.map((entry) => plainAttribute(...entry)),
    };
  }

  /** The variants of `type` that a POST to `path` takes. */
  creatable(path: string, type: Type): Type[] {
    const inputs = this.inputs(this.api.paths[path]?.post);
    return type.variants.filter(({ name }) => inputs.has(name));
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

  /** The resource objects that an operation takes, by type. */
  private inputs(operation: Operation | undefined): Map<unknown, JsonSchema> {
    const data = this.member(operation?.requestBody?.content[MEDIA_TYPE]?.schema, 'data');
    return new Map(this.choices(data).map((each) => [this.member(each, 'type')?.const, each]));
  }

  private choices(schema: JsonSchema | undefined): JsonSchema[] {
    const resolved = schema && this.resolve<JsonSchema>(schema);
    return resolved ? (resolved.oneOf ?? [resolved]) : [];
  }

  private resolve<T>(value: object): T {
    if (!('$ref' in value)) return value as T;
    const [section, name] = (value.$ref as string).split('/').slice(2);
    return this.api.components[section as 'schemas'][name!] as T;
  }
}

function plainAttribute(name: string, schema: JsonSchema): Attribute {
  return {
    name,
    output: schema,
    input: schema,
    editable: true,
    required: false,
    sortable: false,
    operators: [],
    aggregates: [],
  };
}
