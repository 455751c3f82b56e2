import { isObject } from '../collections.js';
import type {
  Access,
  ActionOptions,
  ApiOptions,
  Derived,
  FieldAccess,
  Limits,
  LiveOptions,
  Naming,
  Polymorphic,
  RelationshipOptions,
  ResourceOptions,
  Subtypes,
} from '../options.js';
import { DERIVED_KINDS } from './derived.js';
import { CASES, isMemberName } from './naming.js';
import type { Report } from './report.js';

export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 5 * 1024 * 1024,
  nesting: 64,
  values: 250_000,
  identifiers: 10_000,
  operations: 1000,
  defaultPageSize: 25,
  maxPageSize: 1000,
  depth: 5,
  terms: 100,
  resources: 20_000,
  responseBytes: 64 * 1024 * 1024,
};

// The compiler checks options for TypeScript. These check them for plain JavaScript.

/** Reports what is wrong, and returns whether the value can be used all the same. */
type Check = (value: unknown, where: string, report: Report) => boolean;

const expect =
  (expectation: string, holds: (value: unknown) => boolean): Check =>
  (value, where, report) => {
    if (holds(value)) return true;
    report.mistake(where, `must be ${expectation}.`);
    return false;
  };

const typed = (...types: string[]) =>
  expect(`a ${types.join(' or a ')}`, (value) => types.includes(typeof value));

const oneOf = (...choices: string[]) =>
  expect(`one of ${choices.join(', ')}`, (value) => choices.includes(value as string));

const listOf =
  (item: Check): Check =>
  (value, where, report) =>
    expect('an array', Array.isArray)(value, where, report) &&
    (value as unknown[])
      .map((entry, index) => item(entry, `${where}[${index}]`, report))
      .every(Boolean);

const recordOf =
  (checkOf: (name: string) => Check | undefined): Check =>
  (value, where, report) =>
    expect('an object', isObject)(value, where, report) &&
    Object.entries(value as object)
      .filter(([, entry]) => entry !== undefined)
      .map(([name, entry]) => checkOf(name)?.(entry, `${where}.${name}`, report) ?? true)
      .every(Boolean);

const shape =
  <T>(checks: Record<keyof T, Check>): Check =>
  (value, where, report) => {
    if (isObject(value)) report.unknown(where, 'option', Object.keys(value), Object.keys(checks));
    return recordOf((name) => checks[name as keyof T])(value, where, report);
  };

/** A shape of which every member, or each of `required`, must be given. */
const whole =
  <T>(checks: Record<keyof T, Check>, required = Object.keys(checks)): Check =>
  (value, where, report) => {
    const missing = isObject(value) ? required.filter((name) => value[name] === undefined) : [];
    for (const name of missing) report.mistake(where, `the option "${name}" is missing.`);
    return shape(checks)(value, where, report) && missing.length === 0;
  };

const [flag, text, callback] = [typed('boolean'), typed('string'), typed('function')];
const rule = typed('boolean', 'function');
const names = listOf(text);
const callbacks = recordOf(() => callback);
const linkage = oneOf('included', 'always');
const pagination = oneOf('offset', 'cursor');
const count = expect('a positive integer', (value) => Number.isInteger(value) && Number(value) > 0);

const relationshipOptions = shape<RelationshipOptions>({
  linkage,
  orderBy: text,
  owned: flag,
  onDelete: oneOf('restrict', 'nullify', 'cascade'),
  reassign: flag,
  acyclic: flag,
  allow: listOf(oneOf('create', 'add', 'remove', 'replace')),
  relationshipUrlOnly: flag,
  link: rule,
  unlink: rule,
  requireUpdate: flag,
});

const action = whole<ActionOptions>(
  { run: callback, access: rule, input: expect('a JSON Schema', isObject) },
  ['run'],
);

const isModel = (value: unknown) => typeof value === 'function' && 'isObjectionModelClass' in value;

const modelsByValue = expect(
  'an object of one or more Objection models',
  (value) =>
    isObject(value) && Object.keys(value).length > 0 && Object.values(value).every(isModel),
);

const polymorphic = whole<Polymorphic>(
  {
    typeColumn: text,
    idColumn: text,
    types: modelsByValue,
    through: whole<NonNullable<Polymorphic['through']>>(
      { table: text, from: (value, ...rest) => names([value].flat(), ...rest), extra: names },
      ['table', 'from'],
    ),
  },
  ['typeColumn', 'idColumn', 'types'],
);

export const checkResourceOptions = shape<ResourceOptions>({
  type: text,
  rename: recordOf(() => text),
  hidden: names,
  readOnly: names,
  writeOnly: names,
  computed: callbacks,
  derived: recordOf(() =>
    whole<Derived>({ type: oneOf(...Object.keys(DERIVED_KINDS)), sql: callback }),
  ),
  meta: callback,
  fromContext: callbacks,
  relationships: recordOf(() => relationshipOptions),
  allow: listOf(oneOf('create', 'update', 'delete')),
  polymorphic: recordOf(() => polymorphic),
  subtypes: whole<Subtypes>({ column: text, types: modelsByValue }),
  clientIds: flag,
  joinTable: flag,
  requireIfMatch: flag,
  filters: callbacks,
  filterable: names,
  sortable: names,
  includable: names,
  defaultSort: text,
  pagination,
  total: flag,
  access: shape<Access>({
    read: rule,
    create: rule,
    update: rule,
    delete: rule,
    fields: recordOf(() => shape<FieldAccess>({ read: rule, write: rule })),
  }),
  actions: recordOf(
    () =>
      (value, ...rest) =>
        typeof value === 'function' || action(value, ...rest),
  ),
  beforeWrite: callback,
  afterWrite: callback,
  afterCommit: callback,
});

/** A timer that is set for longer fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;
const milliseconds = expect(
  `a whole number of milliseconds from 1 to ${LONGEST_TIMER}`,
  (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) <= LONGEST_TIMER,
);

const liveOptions = shape<LiveOptions>({
  maxStreams: count,
  recheck: milliseconds,
  heartbeat: milliseconds,
  lifetime: milliseconds,
});

const isResource = (value: unknown) => isModel(isObject(value) ? value.model : value);

const knexInstance = expect(
  'a Knex instance',
  (value) => typeof value === 'function' && 'client' in value,
);

export const checkApiOptions = shape<ApiOptions>({
  knex: knexInstance,
  replica: knexInstance,
  resources: listOf(expect('an Objection model, or resource(Model, options)', isResource)),
  prefix: expect('a path such as "/api"', (value) => /^(\/[\w.~-]+)*\/?$/.test(String(value))),
  baseUrl: expect(
    'an http or https URL with no query',
    (value) => /^https?:\/\/[^?#]+$/.test(String(value)) && URL.canParse(String(value)),
  ),
  naming: shape<Naming>({ case: oneOf(...CASES), types: oneOf('plural', 'singular') }),
  limits: shape(Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, count]))),
  parameters: listOf(
    expect(
      'a member name with a character other than a-z, as JSON:API requires',
      (value) => typeof value === 'string' && isMemberName(value) && /[^a-z]/.test(value),
    ),
  ),
  readOnly: typed('boolean', 'string'),
  defaultAccess: oneOf('allow', 'deny'),
  cors: (value, ...rest) => names([value].flat(), ...rest),
  runAs: callback,
  meta: callback,
  explorer: flag,
  live: (value, ...rest) =>
    (isObject(value)
      ? liveOptions
      : expect('a boolean or an object', (it) => typeof it === 'boolean'))(value, ...rest),
  links: flag,
  stats: flag,
  csv: flag,
  dryRun: flag,
  preparedStatements: flag,
  onWarning: callback,
  linkage,
  relationshipUrlOnly: flag,
  requireIfMatch: flag,
  pagination,
});
