import type { Knex } from 'knex';
import type { Context } from 'koa';
import type { DataPropertyNames, Model, ModelRelations, QueryBuilderType } from 'objection';
import type { PropertyNames } from './orm/model-types.js';

type Awaitable<T> = T | PromiseLike<T>;

/** A model that declares no fields accepts any name, and start-up checks it. */
type OrAnyName<Names> = [Names] extends [never] ? string : Names & string;
type Field<M> = OrAnyName<DataPropertyNames<M>>;
type Property<M extends Model> = OrAnyName<PropertyNames<M>>;
type RelationName<M extends Model> = OrAnyName<ModelRelations<M>>;
type Related<M, Name> = Name extends keyof M
  ? NonNullable<M[Name]> extends readonly (infer Item)[]
    ? Item
    : NonNullable<M[Name]>
  : Model;

/** A client's value is JSON, whatever the model holds. A hook may set either. */
type Written<T> = T extends Date | Uint8Array
  ? T | string
  : T extends bigint
    ? T | number | string
    : T;

/** The model as if it declared these names too. Nothing says what type their values have. */
type Declaring<M extends Model, Names extends string> = M & {
  // oxlint-disable-next-line typescript/no-explicit-any
  [Name in Exclude<Names, keyof M>]?: any;
};

/** The model as if it declared a relation to each of these sets of types. */
type Relating<M extends Model, Types extends Record<string, ModelsByValue>> = M & {
  [Name in Exclude<keyof Types, keyof M>]?: InstanceType<Types[Name][keyof Types[Name]]>;
};

/** `true` allows. Anything else refuses, and so does an exception. */
export type Rule<Args extends unknown[]> = boolean | ((...args: Args) => Awaitable<boolean>);

export type ResourceWrite = 'create' | 'update' | 'delete';
export type RelationshipWrite = 'create' | 'add' | 'remove' | 'replace';

/** What a write does to one resource, whichever side or route it came by. */
export type Change<M extends Model = Model, Operation extends ResourceWrite = ResourceWrite> = {
  [Each in Operation]: ChangeBy<M, Each>;
}[Operation];

interface ChangeBy<M extends Model, Operation extends ResourceWrite> {
  readonly operation: Operation;
  readonly type: string;
  /** Undefined until the database has generated it. */
  readonly id: string | undefined;
  /** The record as it was stored before the write. Undefined on create. */
  readonly record: Operation extends 'create' ? undefined : M;
  /** The attributes that change, by model property. `beforeWrite` may edit them. */
  readonly values: { [Name in Property<M>]?: Name extends keyof M ? Written<M[Name]> : unknown };
  /** The ids really added and removed, by relation name. Of a polymorphic one, as `type/id`. */
  readonly relationships: {
    readonly [Name in RelationName<M>]?: { readonly added: string[]; readonly removed: string[] };
  };
  /** Run your own queries in it. It has ended by the time of `afterCommit`. */
  readonly transaction: Knex.Transaction;
}

/** One link that is about to be made or removed. A resource being created has no id yet. */
export interface Link<M = Model, R = Model> {
  readonly record: M;
  readonly related: R;
  /** The join attributes that the request sets, by property. Empty for `unlink`. */
  readonly values: Readonly<Record<string, unknown>>;
  /** Whether the link goes because one of the two is deleted, which its delete rule has allowed. */
  readonly isDeletion: boolean;
  readonly transaction: Knex.Transaction;
}

export interface RelationshipOptions<M = Model, R = Model> {
  /** `always` puts to-many linkage in every response. */
  linkage?: 'included' | 'always';
  /** An integer column, of the child or the join table, that keeps the members in order. */
  orderBy?: string;
  /** The child lives and dies with its parent. */
  owned?: boolean;
  /** What deleting the referenced resource does to those that refer to it. */
  onDelete?: 'restrict' | 'nullify' | 'cascade';
  /** `false` refuses to take a resource from another holder. */
  reassign?: boolean;
  /** Refuses a link that would close a loop. */
  acyclic?: boolean;
  /** The writes that are allowed. `create` is setting it in a new resource. */
  allow?: readonly RelationshipWrite[];
  /** Refuses changes that come inside a resource document. */
  relationshipUrlOnly?: boolean;
  link?: Rule<[link: Link<M, R>, ctx: Context]>;
  unlink?: Rule<[link: Link<M, R>, ctx: Context]>;
  /**
   * Whether a change of this relationship needs the right to update this resource. By default it
   * does when the request addresses the resource, or the resource holds the foreign key.
   */
  requireUpdate?: boolean;
}

export interface FieldAccess {
  read?: Rule<[ctx: Context]>;
  write?: Rule<[ctx: Context]>;
}

export interface Access<M extends Model = Model, Added extends string = never> {
  /**
   * Narrows `query` to the rows the caller may see. To show them all, return `true`. A rule that
   * returns `false`, or neither narrows nor returns anything, hides them all.
   */
  read?: boolean | ((query: QueryBuilderType<M>, ctx: Context) => unknown);
  create?: Rule<[change: Change<M, 'create'>, ctx: Context]>;
  update?: Rule<[change: Change<M, 'update'>, ctx: Context]>;
  delete?: Rule<[change: Change<M, 'delete'>, ctx: Context]>;
  fields?: { [Name in Field<M> | Added]?: FieldAccess };
}

export type Hook<M extends Model = Model> = (change: Change<M>, ctx: Context) => unknown;

type Compute<M> = (record: M, ctx: Context) => unknown;
/** Models by the value that stands for each in a column. */
type ModelsByValue = Readonly<Record<string, new () => Model>>;

/** A relationship whose members can be of several types. */
export interface Polymorphic {
  typeColumn: string;
  idColumn: string;
  types: ModelsByValue;
  /** Makes it a to-many, whose two columns are in this join table. `from` refers to the resource. */
  through?: { table: string; from: string | readonly string[]; extra?: readonly string[] };
}

/** The types that share a table. */
export interface Subtypes {
  column: string;
  types: ModelsByValue;
}

/** An attribute whose value the database works out. */
export interface Derived {
  type:
    | 'integer'
    | 'decimal'
    | 'number'
    | 'boolean'
    | 'string'
    | 'uuid'
    | 'date'
    | 'time'
    | 'datetime'
    | 'json';
  /** Gives `raw()`, `ref()` or a subquery, on the columns of the resource's table. */
  sql: (ctx: Context) => object;
}

/** What an action is given. Its record is locked. */
export interface ActionCall<M extends Model = Model> {
  readonly record: M;
  /** The `meta` of the request, or an empty object. */
  readonly input: Record<string, unknown>;
  readonly transaction: Knex.Transaction;
}

export interface ActionOptions<M extends Model = Model> {
  run: (call: ActionCall<M>, ctx: Context) => unknown;
  /** Takes the place of the resource's `update` rule. */
  access?: Rule<[call: ActionCall<M>, ctx: Context]>;
  /** A JSON Schema for `input`. */
  input?: object;
}

/** As whom PostgreSQL runs one request. */
export interface Identity {
  role?: string;
  /** Server settings, such as `app.user_id`. An object is set as JSON. */
  settings?: Readonly<Record<string, unknown>>;
  searchPath?: string | readonly string[];
}

type Meta = Awaitable<object | null | undefined>;

/**
 * Fields are named as the model names them, whatever clients call them. `Added` is the names under
 * `computed` and `derived`.
 */
export interface ResourceOptions<M extends Model = Model, Added extends string = never> {
  type?: string;
  /** Member names for fields, where the usual one will not do. */
  rename?: { [Name in Field<M> | Added]?: string };
  hidden?: readonly (Field<M> | Added)[];
  readOnly?: readonly Field<M>[];
  /** Accepted but never shown. It need not be a column if a hook consumes it. */
  writeOnly?: readonly Property<M>[];
  computed?: Record<string, Compute<M>>;
  derived?: Record<string, Derived>;
  /** The `meta` of each resource object. */
  meta?: (record: M, ctx: Context) => Meta;
  /** Values, or the ids of to-one relations, that the server sets on create and clients cannot change. */
  fromContext?: { [Name in Field<M>]?: (ctx: Context) => unknown };
  relationships?: { [Name in RelationName<M>]?: RelationshipOptions<M, Related<M, Name>> };
  polymorphic?: Record<string, Polymorphic>;
  subtypes?: Subtypes;
  allow?: readonly ResourceWrite[];
  /** Whether clients may choose ids. By default they may unless the database generates the key. */
  clientIds?: boolean;
  /** Whether its rows are links between those that they refer to. By default its shape decides. */
  joinTable?: boolean;
  requireIfMatch?: boolean;

  /** Named filters: `filter[search]=x` calls `search(query, 'x', ctx)`. */
  filters?: Record<string, (query: QueryBuilderType<M>, value: string, ctx: Context) => unknown>;
  filterable?: readonly (Field<M> | Added)[];
  sortable?: readonly (Field<M> | Added)[];
  includable?: readonly RelationName<M>[];
  /** Written as the `sort` parameter is. */
  defaultSort?: string;
  pagination?: 'offset' | 'cursor';
  /** `false` skips the count unless `page[total]=true` asks for it. */
  total?: boolean;

  access?: Access<M, Added>;
  /** `POST /articles/1/publish` calls `publish`. */
  actions?: Record<string, ActionOptions<M>['run'] | ActionOptions<M>>;
  beforeWrite?: Hook<M>;
  afterWrite?: Hook<M>;
  afterCommit?: Hook<M>;
}

/** A model with its options, as `resource()` returns it. */
export interface Resource {
  readonly model: typeof Model;
  readonly options: ResourceOptions;
}

/** Options from which the names of computed and derived attributes are inferred. */
type Adding<M extends Model, Computed extends string, Sql extends string> = ResourceOptions<
  NoInfer<M>,
  NoInfer<Computed | Sql>
> & { computed?: Record<Computed, Compute<NoInfer<M>>>; derived?: Record<Sql, Derived> };

/** A polymorphic relationship need not be a property of the model. */
export function resource<
  M extends Model,
  Types extends Record<string, ModelsByValue>,
  WriteOnly extends string = never,
  Computed extends string = never,
  Sql extends string = never,
>(
  model: new () => M,
  options: Adding<Relating<Declaring<M, NoInfer<WriteOnly>>, NoInfer<Types>>, Computed, Sql> & {
    polymorphic: { [Name in keyof Types]: Polymorphic & { types: Types[Name] } };
    writeOnly?: readonly WriteOnly[];
  },
): Resource;
export function resource<
  M extends Model,
  Computed extends string = never,
  Sql extends string = never,
>(model: new () => M, options?: Adding<M, Computed, Sql>): Resource;
/** A write-only attribute need not be a property of the model. */
export function resource<
  M extends Model,
  WriteOnly extends string,
  Computed extends string = never,
  Sql extends string = never,
>(
  model: new () => M,
  options: Adding<Declaring<M, WriteOnly>, Computed, Sql> & { writeOnly: readonly WriteOnly[] },
): Resource;
export function resource(model: new () => Model, options: object = {}): Resource {
  return { model, options } as unknown as Resource;
}

export interface Limits {
  bodyBytes: number;
  /** How deep a request document may nest. */
  nesting: number;
  /** The objects, arrays, strings, numbers, booleans and nulls in a request document. */
  values: number;
  /** In one list of a request, and in a relationship URL's response before it is paged. */
  identifiers: number;
  /** In one atomic request. */
  operations: number;
  defaultPageSize: number;
  maxPageSize: number;
  /** Relationships in one include, filter or sort path, and levels of filter groups. */
  depth: number;
  /** Filters, sort keys and includes in one query. A path counts once for each relationship. */
  terms: number;
  /** In one response. */
  resources: number;
  /** Of one response, and of the rows that are read for it. */
  responseBytes: number;
}

export interface Naming {
  /** The spelling of types, members and paths. */
  case?: 'camelCase' | 'dasherized' | 'snake_case';
  types?: 'plural' | 'singular';
}

/** Times are in milliseconds. */
export interface LiveOptions {
  /** How many streams one process keeps open. Default 5,000. */
  maxStreams: number;
  /** How often a query is read again though no write was heard of. Default 5,000. */
  recheck: number;
  /** How often a comment is sent, so that proxies keep the connection. Default 15,000. */
  heartbeat: number;
  /** After this a stream ends, and its client must authenticate again. Default 300,000. */
  lifetime: number;
}

export interface ApiOptions {
  knex: Knex;
  /** A copy of the database that answers GETs, which then lag as it does. */
  replica?: Knex;
  resources: readonly (Resource | (new () => Model))[];
  /** The path under which the routes answer, such as `/api`. */
  prefix?: string;
  /** The public URL of the API's root, prefix included. By default it comes from each request. */
  baseUrl?: string;
  naming?: Naming;
  limits?: Partial<Limits>;
  /** Query parameters of the application's own, which are let through. */
  parameters?: readonly string[];
  /** Refuses every write. A string is the detail of that error. */
  readOnly?: boolean | string;
  defaultAccess?: 'allow' | 'deny';
  /** PostgreSQL: the role, settings and schemas of each request's transaction. */
  runAs?: (ctx: Context) => Awaitable<Identity | undefined>;
  /** Members for the top-level `meta` of each document. */
  meta?: (ctx: Context) => Meta;
  /** The origins whose pages may call the API, or `*`. */
  cors?: string | readonly string[];
  /** Serves the browser explorer at `/_explorer/`. */
  explorer?: boolean;
  /** Keeps a GET with `Accept: text/event-stream` open, and sends its document whenever that changes. */
  live?: boolean | Partial<LiveOptions>;
  /** `false` leaves out the `links` of relationships, and so the to-manys that have nothing else. */
  links?: boolean;
  /** Serves `withStats` and `groupBy`. */
  stats?: boolean;
  /** Answers `Accept: text/csv` with every matching row. */
  csv?: boolean;
  /** Lets `dryRun=true` try a write and roll it back. */
  dryRun?: boolean;
  /** PostgreSQL: `false` prepares no statement. Behind a pooler that is found, none is anyway. */
  preparedStatements?: boolean;
  /** Receives start-up warnings in place of `console.warn`. */
  onWarning?: (message: string) => void;

  // Defaults for every resource or relationship.
  linkage?: RelationshipOptions['linkage'];
  relationshipUrlOnly?: boolean;
  requireIfMatch?: boolean;
  pagination?: ResourceOptions['pagination'];
}

export interface ConnectOptions {
  /** SQLite. Default `sqlite3`. The other must be installed, and ignores `statementTimeout`. */
  driver?: 'sqlite3' | 'better-sqlite3';
  /** SQLite: whether a missing file is created, in WAL mode. Default `true`. */
  create?: boolean;
  /** SQLite: opens the file so that nothing can write to it. */
  readOnly?: boolean;
  /** SQLite. Default `FULL`. */
  synchronous?: 'FULL' | 'NORMAL' | 'OFF';
  /** PostgreSQL: the schemas in which tables are looked up. */
  searchPath?: readonly string[];
  /** PostgreSQL and MySQL. Default 10. */
  poolSize?: number;
  /** Milliseconds after which a statement is stopped and the request gets a 503. */
  statementTimeout?: number;
  /** Milliseconds a request waits for a connection before it gets a 503. Default 10,000. */
  acquireTimeout?: number;
}

/** An operation object of the Atomic Operations extension. */
export interface AtomicOperation {
  op: 'add' | 'update' | 'remove';
  ref?: { type: string; id?: string; lid?: string; relationship?: string };
  href?: string;
  data?: unknown;
  /** For an action, the other members are its input. */
  meta?: { ifMatch?: string; [member: string]: unknown };
}

interface ResourceObject {
  type: string;
  id: string;
  attributes?: Record<string, unknown>;
  relationships?: Record<string, { data?: unknown; links: Record<string, string> }>;
  links: { self: string };
  meta?: Record<string, unknown>;
}

export interface AtomicResult {
  data?: ResourceObject;
  meta?: { etag: string };
}

/** What a GET would answer. */
export interface ReadResult<Data = ResourceObject | ResourceObject[] | null> {
  data: Data;
  included?: ResourceObject[];
  links: Record<string, unknown>;
  meta?: Record<string, unknown>;
}
