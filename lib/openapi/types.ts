// The part of OpenAPI 3.1 that Linkage writes. The explorer reads these types too, so this file
// imports nothing. They are aliases because an interface would not pass for a plain JSON object.

export type Reference = { $ref: string };

export type JsonSchema = {
  $ref?: string;
  type?: string | string[];
  format?: string;
  const?: unknown;
  enum?: unknown[];
  maxLength?: number;
  properties?: Record<string, JsonSchema>;
  required?: string[];
  items?: JsonSchema;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  'x-resource'?: ResourceExtension;
  'x-relationship'?: RelationshipExtension;
  'x-filterable'?: boolean;
  'x-sortable'?: boolean;
  [keyword: string]: unknown;
};

export type ResourceExtension = {
  type: string;
  path: string;
  namedFilters: string[];
  /** Present if its id is made of several columns. */
  compositeId?: true;
  /** Each is a POST to `path/{id}/name`. */
  actions?: string[];
  /** Of a base: the types that its collection lists too. */
  subtypes?: string[];
  /** Of a subtype. */
  base?: string;
};

export type RelationshipExtension = {
  /** The related type, or the first of `types`. */
  type: string;
  /** Present if it is polymorphic. */
  types?: string[];
  /** Read from this side: an article's author is `many-to-one`. */
  cardinality: `${'one' | 'many'}-to-${'one' | 'many'}`;
  inverse?: string;
  /** In place of `inverse` if it is polymorphic, by related type. */
  inverses?: Record<string, string>;
  /** Where the link is stored. */
  key: 'here' | 'related' | 'join';
  required: boolean;
  ordered: boolean;
  /** The related resources live and die with this one. */
  owned: boolean;
  includable: boolean;
  writes: ('create' | 'add' | 'remove' | 'replace')[];
};

export type Parameter = {
  name: string;
  in: 'path' | 'query' | 'header';
  description?: string;
  required?: boolean;
  style?: 'form' | 'deepObject';
  explode?: boolean;
  schema: JsonSchema;
};

export type Content = Record<string, { schema: JsonSchema }>;

export type Response = {
  description: string;
  headers?: Record<string, { description: string; schema: JsonSchema }>;
  content?: Content;
};

export type Operation = {
  operationId: string;
  summary: string;
  description?: string;
  tags?: string[];
  parameters?: (Parameter | Reference)[];
  requestBody?: { required: boolean; content: Content };
  responses: Record<string, Response | Reference>;
};

export type PathItem = {
  parameters?: (Parameter | Reference)[];
  get?: Operation;
  post?: Operation;
  patch?: Operation;
  delete?: Operation;
};

export type Components = {
  schemas: Record<string, JsonSchema>;
  parameters: Record<string, Parameter>;
  responses: Record<string, Response>;
};

export type OpenApiDocument = {
  openapi: string;
  info: { title: string; version: string; description: string };
  servers: { url: string }[];
  security: Record<string, string[]>[];
  tags: { name: string }[];
  paths: Record<string, PathItem>;
  components: Components & { securitySchemes: Record<string, Record<string, string>> };
};
