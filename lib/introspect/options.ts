import { isObject } from '../collections.js';
import { suggest } from '../errors.js';

/** Tables go by their own names, or by those of their types. */
export interface IntrospectOptions {
  /** The only tables and views to serve. */
  tables?: readonly string[];
  exclude?: readonly string[];
  /** The schemas to serve. By default, whatever a bare table name reaches. */
  schemas?: readonly string[];
  /** Finds undeclared keys, and fills timestamps and UUID keys. */
  infer?: boolean;
  /** Undeclared keys, as in `{ 'posts.post_author': 'users.ID' }`. With `false`, none is inferred. */
  links?: Readonly<Record<string, string | false>>;
  /** Tables to serve as resources, whatever their shape. */
  resourceTables?: readonly string[];
  /** Tables to serve as many-to-many relationships, whatever their shape. */
  joinTables?: readonly string[];
  /** The columns that identify a row, by view. */
  keys?: Readonly<Record<string, readonly string[]>>;
  /** What to drop from the start of a table's name, to name its type. */
  stripPrefixes?: readonly string[];
}

type Form = readonly [expectation: string, holds: (value: unknown) => boolean];

const isNames = (value: unknown) =>
  Array.isArray(value) && value.every((it) => typeof it === 'string');
const isTarget = (value: unknown) => value === false || typeof value === 'string';
const NAMES: Form = ['an array of strings', isNames];

const FORMS: Record<keyof IntrospectOptions, Form> = {
  tables: NAMES,
  exclude: NAMES,
  schemas: NAMES,
  infer: ['a boolean', (value) => typeof value === 'boolean'],
  links: [
    `an object such as { 'posts.post_author': 'users.ID' }`,
    (value) => isObject(value) && Object.values(value).every(isTarget),
  ],
  resourceTables: NAMES,
  joinTables: NAMES,
  keys: [
    `an object such as { monthly_sales: ['year', 'month'] }`,
    (value) => isObject(value) && Object.values(value).every(isNames),
  ],
  stripPrefixes: NAMES,
};

/** For options that no compiler has seen. */
export function checkIntrospectOptions(options: unknown, where: string): IntrospectOptions {
  if (!isObject(options)) throw new Error(`${where} must be an object.`);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(FORMS, name))
      throw new Error(`${where} has no option "${name}".${suggest(name, Object.keys(FORMS))}`);
    const [expectation, holds] = FORMS[name as keyof IntrospectOptions];
    if (value !== undefined && !holds(value))
      throw new Error(`"${name}" of ${where} must be ${expectation}.`);
  }
  return options;
}
