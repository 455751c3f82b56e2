import type { Knex } from 'knex';
import { QueryBuilder } from 'objection';

// An empty object, and a modifier that adds nothing or is late, leave no trace in a query. A rule
// builds its subqueries from any model and from Knex, so only the builders' own classes can see them.
// The wrappers here take notes, and change nothing that a query does.

type Omission =
  /** Conditions that were meant, and are not there. */
  | { readonly kind: 'empty' }
  /** A modifier that added nothing, which is fine beside a condition. */
  | { readonly kind: 'idle' }
  | { readonly kind: 'late'; readonly promise: Promise<unknown> };

type Method<This> = (this: This, ...args: unknown[]) => unknown;

interface KnexBuilder {
  readonly _statements: { grouping: string }[];
  /** A clone gets a copy. */
  readonly _single: { [NOTES]?: readonly Omission[] };
}

interface ModelBuilder {
  readonly _operations: unknown[];
  has(selector: RegExp): boolean;
  modifiers(): Record<string, unknown>;
  modelClass(): { getModifiers(): Record<string, unknown> };
}

const NOTES = Symbol('omissions');
const CONDITIONS = /where|having|^find[BO]/i;
const modelNotes = new WeakMap<object, readonly Omission[]>();
const observed = new WeakSet<object>();

/** Whether a built query was given an empty object, or an idle modifier and no condition. */
export function lacksConditions(query: object): boolean {
  const { _single: single, _statements: statements } = query as KnexBuilder;
  const hasNone = () => !statements.some(({ grouping }) => CONDITIONS.test(grouping));
  return (
    single[NOTES]?.some(({ kind }) => kind === 'empty' || (kind === 'idle' && hasNone())) ?? false
  );
}

/** What the async modifiers of a built query returned. */
export function lateModifiersOf(query: object): Promise<unknown>[] {
  const notes = (query as KnexBuilder)._single[NOTES] ?? [];
  return notes.flatMap((it) => (it.kind === 'late' ? [it.promise] : []));
}

export function hasNoKeys(value: object): boolean {
  for (const _ in value) return false;
  return true;
}

/** From now on, query builders take notes. */
export function noteOmissions(knex: Knex): void {
  const builders = [
    [Object.getPrototypeOf(knex.queryBuilder()) as object, observeKnex],
    // The exported class is a subclass, which clones and callbacks do not get.
    [Object.getPrototypeOf(QueryBuilder.prototype) as object, observeObjection],
  ] as const;
  for (const [prototype, observe] of builders) {
    if (!observed.has(prototype)) observe(prototype);
    observed.add(prototype);
  }
}

function wrap<This>(
  prototype: object,
  name: string,
  around: (builder: This, args: unknown[], usual: Method<This>) => unknown,
): void {
  const usual = Reflect.get(prototype, name) as Method<This>;
  const value: Method<This> = function (...args) {
    return around(this, args, usual);
  };
  Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
}

/** The modifier, which now tells `note` if it is late or leaves `size` as it was. */
function observing(modifier: Method<unknown>, size: () => number, note: (it: Omission) => void) {
  return function (this: unknown, ...args: unknown[]) {
    const before = size();
    const result = modifier.apply(this, args);
    if (result instanceof Promise) note({ kind: 'late', promise: result });
    else if (size() === before) note({ kind: 'idle' });
  };
}

function noteOnKnex({ _single: single }: KnexBuilder, omission: Omission): void {
  single[NOTES] = [...(single[NOTES] ?? []), omission];
}

function observeKnex(prototype: object): void {
  wrap<KnexBuilder>(prototype, '_objectWhere', (builder, args, usual) => {
    if (hasNoKeys(args[0] as object)) noteOnKnex(builder, { kind: 'empty' });
    return usual.apply(builder, args);
  });
  wrap<KnexBuilder>(prototype, 'modify', (builder, [modifier, ...args], usual) => {
    const size = () => builder._statements.length;
    const watched = observing(modifier as Method<unknown>, size, (it) => noteOnKnex(builder, it));
    return usual.call(builder, watched, ...args);
  });
}

function observeObjection(prototype: object): void {
  wrap<ModelBuilder>(prototype, 'modify', (builder, [modifier, ...args], usual) => {
    const note = (it: Omission) =>
      modelNotes.set(builder, [...(modelNotes.get(builder) ?? []), it]);
    const watch = (it: unknown): unknown => {
      if (Array.isArray(it)) return it.map(watch);
      if (typeof it === 'function')
        return observing(it as Method<unknown>, () => builder._operations.length, note);
      if (typeof it !== 'string') return it;
      return watch(builder.modifiers()[it] ?? builder.modelClass().getModifiers()[it]) ?? it;
    };
    return usual.call(builder, watch(modifier), ...args);
  });
  wrap<ModelBuilder>(prototype, 'clone', (builder, args, usual) => {
    const [clone, notes] = [usual.apply(builder, args) as object, modelNotes.get(builder)];
    if (notes) modelNotes.set(clone, notes);
    return clone;
  });
  wrap<ModelBuilder>(prototype, 'toKnexQuery', (builder, args, usual) => {
    const built = usual.apply(builder, args) as KnexBuilder;
    for (const omission of modelNotes.get(builder) ?? []) {
      // Once it is built, the condition that ties a related query to its owner looks like any other.
      if (omission.kind !== 'idle') noteOnKnex(built, omission);
      else if (!builder.has(CONDITIONS)) noteOnKnex(built, { kind: 'empty' });
    }
    return built;
  });
}
