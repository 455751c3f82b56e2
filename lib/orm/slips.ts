import type { Knex } from 'knex';
import { type AnyQueryBuilder, Model, QueryBuilder } from 'objection';
import { isExpression } from './queries.js';

// A builder keeps no trace of `where({})`, or of a modifier that has left its conditions for later.
// A read rule may take a subquery from any model or Knex instance, and made at any time. So the
// methods that drop these leave a note, which changes no query and which only a rule's compiler reads.

/** An empty group, or the promise of a callback that is not done. */
export type Slip = 'empty' | Promise<unknown>;

type Method = (this: unknown, ...args: unknown[]) => unknown;

interface Noted {
  [SLIP]?: Slip;
}

const SLIP = Symbol('slip');
const wrappers = new WeakSet<Method>();

/** `clone` copies a query's `_single`, and shares its joins. */
const notesOf = (part: object) => ('_single' in part ? part._single : part) as Noted;

/** Of a Knex query or join. */
export function slipIn(part: object): Slip | undefined {
  return notesOf(part)[SLIP];
}

function note(part: object, slip: Slip): void {
  notesOf(part)[SLIP] ??= slip;
}

export function isEmptyObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || isExpression(value)) return false;
  for (const _ in value as object) return false;
  return true;
}

/** Replaces the method wherever `heir` inherits it from, once. */
function wrap(heir: object, name: string, around: (usual: Method) => Method): void {
  let owner = heir as Record<string, Method>;
  while (!Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner) as typeof owner;
  const usual = owner[name]!;
  if (wrappers.has(usual)) return;
  owner[name] = around(usual);
  wrappers.add(owner[name]);
}

/** Has the method take its arguments through `see`. */
function passThrough<T extends object>(
  heir: T,
  name: string,
  see: (self: T, args: unknown[]) => void,
): void {
  wrap(heir, name, (usual) => {
    return function (...args) {
      see(this as T, args);
      return usual.apply(this, args);
    };
  });
}

function telling(
  callback: unknown,
  tell: (promise: Promise<unknown>, given: unknown) => unknown,
): unknown {
  if (typeof callback !== 'function' || 'isObjectionModelClass' in callback) return callback;
  return function (this: unknown, ...args: unknown[]) {
    const result = (callback as Method).apply(this, args);
    if (result instanceof Promise) tell(result, args[0]);
    return result;
  };
}

/** A modifier of Objection's is a function, an object of conditions, a name for one, or a list of them. */
function tellingModifier(query: AnyQueryBuilder, modifier: unknown): unknown {
  if (Array.isArray(modifier)) return modifier.map((it) => tellingModifier(query, it));
  if (typeof modifier !== 'string')
    return telling(modifier, (promise) => query.onBuildKnex((built) => note(built, promise)));
  const model = query.modelClass() as unknown as { getModifiers(): object };
  const named: unknown =
    Reflect.get(query.modifiers(), modifier) ?? Reflect.get(model.getModifiers(), modifier);
  return named ? tellingModifier(query, named) : modifier;
}

/** Objection gives a callback a builder of its own, which it then copies into Knex's. */
function noteWhenCopied(promise: Promise<unknown>, given: unknown): void {
  const builder = given as { toKnexQuery?: (built: object) => unknown } | undefined;
  const copy = builder?.toKnexQuery?.bind(builder);
  if (copy) builder!.toKnexQuery = (built) => (note(built, promise), copy(built));
}

/** From now on, builders of this copy of Knex and of Objection note their slips. */
export function noteSlips(knex: Knex): void {
  const noteEmpty = (part: object, [conditions]: unknown[]) => {
    if (isEmptyObject(conditions)) note(part, 'empty');
  };
  const noteLate = (at: number) => (query: object, args: unknown[]) => {
    if (at < args.length) args[at] = telling(args[at], (promise) => note(query, promise));
  };
  const sample = knex.queryBuilder();
  passThrough(sample, '_objectWhere', noteEmpty);
  passThrough(sample, 'modify', noteLate(0));
  passThrough(sample, 'join', noteLate(1));
  void sample.join('any', (join) => {
    passThrough(join, 'on', noteEmpty);
    passThrough(join, 'onVal', noteEmpty);
  });

  const ofModel = QueryBuilder.forClass(Model).groupBy('any') as AnyQueryBuilder & {
    _operations: [object];
  };
  passThrough(ofModel, 'modify', (query, args) => {
    args[0] &&= tellingModifier(query, args[0]);
  });
  // Objection wraps callbacks for Knex here anyway, and the query keeps those that it was given.
  wrap(ofModel._operations[0], 'getKnexArgs', (usual) => {
    return function (builder) {
      const { name, args } = this as { name: string; args: unknown[] };
      if (!args.some((it) => typeof it === 'function')) return usual.call(this, builder);
      return usual.call({ name, args: args.map((it) => telling(it, noteWhenCopied)) }, builder);
    };
  });
}
