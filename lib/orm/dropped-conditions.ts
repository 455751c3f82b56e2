import { types } from 'node:util';
import type { Knex } from 'knex';
import * as objection from 'objection';
import { isObject } from '../collections.js';
import { isExpression, isRaw } from './queries.js';
import { isEmptyObject, slipIn } from './slips.js';

// Objection and Knex drop in silence a group that is empty, and what a callback adds after an await.

type Callback = (this: unknown, ...args: unknown[]) => unknown;

interface ModelClass {
  query(): Builder;
  getModifiers(): Record<string, unknown>;
  getRelationMappings(): Record<string, Modified & { join: { through?: Modified } }>;
}

interface Modified {
  readonly modify?: unknown;
  readonly filter?: unknown;
}

interface Relation {
  readonly name: string;
  readonly ownerModelClass: ModelClass;
  readonly relatedModelClass: ModelClass;
  readonly joinTableModelClass?: ModelClass;
}

/** A modifier that Objection calls by itself, and the model whose query it gets. */
type Applied = readonly [modifier: Callback, model: ModelClass];

interface Operation {
  readonly name: string;
  args?: unknown[];
  /** Of `joinRelated` and its kin. */
  readonly calls?: { expression: unknown }[];
  addCall?(call: { expression: unknown }): void;
}

interface RelationExpression {
  readonly node: { readonly $modify: string[] };
  readonly maxRecursionDepth: number;
  forEachChildExpression(
    model: ModelClass,
    visit: (child: RelationExpression, relation: Relation) => void,
  ): void;
}

interface Builder {
  readonly isObjectionQueryBuilderBase: true;
  readonly _operations: Operation[];
  _findOperationFactory?(builder: Builder): { relation?: Relation };
  emptyInstance(): Builder;
  for(owner: unknown): Builder;
  addOperation(operation: Operation, args?: unknown[], ...rest: unknown[]): unknown;
  context(values: object): Builder;
  modelClass(): ModelClass;
  modify(modifier: unknown, ...args: unknown[]): unknown;
  modifiers(...args: [named?: object]): object;
}

const GROUPS = /^(where|andWhere|orWhere)(Not)?(Column)?$/;
/** Their callbacks come after the SQL, and so can add no condition. */
const RESULT_HANDLERS = /^(runAfter|onError)$/;
const guarded = new WeakSet<object>();

const isBuilder = (value: unknown): value is Builder =>
  Boolean((value as Builder | null)?.isObjectionQueryBuilderBase);

/** Those in a list, in an object of columns or named bindings, or among the bindings of `raw()`. */
function subqueriesIn(value: unknown): Builder[] {
  if (isBuilder(value)) return [value];
  if (Array.isArray(value)) return value.flatMap(subqueriesIn);
  if (isExpression(value)) return '_args' in value ? subqueriesIn(value._args) : [];
  const isPlain = isObject(value) && Object.getPrototypeOf(value) === Object.prototype;
  return isPlain ? Object.values(value).filter(isBuilder) : [];
}

/** The one that a `relatedQuery` follows, which only its find knows. That needs an owner, and any will do. */
function relationOf(query: Builder): Relation | undefined {
  return query._findOperationFactory?.(query.emptyInstance().for(1)).relation;
}

/** The functions that a modifier, a list of them or a name stands for. */
function functionsOf(modifier: unknown, model: ModelClass): Callback[] {
  if (Array.isArray(modifier)) return modifier.flatMap((it) => functionsOf(it, model));
  if (typeof modifier === 'string') return functionsOf(model.getModifiers()[modifier], model);
  return typeof modifier === 'function' ? [modifier as Callback] : [];
}

/** As they were declared. Objection wraps them in a function that returns nothing. */
function modifiersOf(relation: Relation): Applied[] {
  const { name, ownerModelClass, relatedModelClass: related, joinTableModelClass } = relation;
  const mapping = ownerModelClass.getRelationMappings()[name];
  const declaredIn = (part: Modified | undefined, model = related) =>
    functionsOf(part?.modify ?? part?.filter, related).map((it): Applied => [it, model]);
  return [...declaredIn(mapping), ...declaredIn(mapping?.join.through, joinTableModelClass)];
}

/** The models' own modifiers that a relation expression such as `members(active)` applies. */
function modifiersIn(expression: unknown, model: ModelClass): Applied[] {
  const parser = Reflect.get(objection, 'RelationExpression') as {
    create(expression: unknown): RelationExpression;
  };
  const found: Applied[] = [];
  const visit = (parent: RelationExpression, owner: ModelClass) =>
    parent.forEachChildExpression(owner, (child, relation) => {
      const related = relation.relatedModelClass;
      found.push(...modifiersOf(relation));
      found.push(...functionsOf(child.node.$modify, related).map((it): Applied => [it, related]));
      if (child.maxRecursionDepth === 0) visit(child, related);
    });
  visit(parser.create(expression), model);
  return found;
}

function refusePromise(result: unknown, fault: () => Error): unknown {
  if (!(result instanceof Promise)) return result;
  // Nobody is left to hear of its failure, which would end the process.
  result.catch(() => {});
  throw fault();
}

/** From now on, throws `fault()` if the query is given an async callback, at any depth. */
export function refuseAsyncCallbacks(query: objection.AnyQueryBuilder, fault: () => Error): void {
  const guardNamed = (named: object) =>
    Object.fromEntries(Object.entries(named).map(([name, it]) => [name, guard(it)]));

  /** Objection drops what such a modifier returns, so it is tried on a spare query. */
  function tryOut([modifier, model]: Applied): void {
    if (types.isAsyncFunction(modifier)) throw fault();
    let result: unknown;
    try {
      const spare = model.query().context(query.context());
      result = modifier.call(spare, spare);
    } catch {
      // If it fails on the real query too, that fails the request.
    }
    refusePromise(result, fault);
  }

  /** `where({})` is an empty group too, and must keep its place among the conditions. */
  function guardArguments({ name }: { name: string }, args: unknown[]): unknown[] {
    if (RESULT_HANDLERS.test(name)) return args;
    const isEmptyGroup = GROUPS.test(name) && args.length === 1 && isEmptyObject(args[0]);
    return isEmptyGroup ? [() => {}] : Array.from(args, guard);
  }

  function guard(value: unknown): unknown {
    if (isBuilder(value)) {
      for (const operation of value._operations) {
        operation.args &&= guardArguments(operation, operation.args);
        for (const { expression } of operation.calls ?? [])
          modifiersIn(expression, value.modelClass()).forEach(tryOut);
      }
      const relation = relationOf(value);
      if (relation) modifiersOf(relation).forEach(tryOut);
      if ('modifiers' in value) value.modifiers(guardNamed(value.modifiers()));
    } else subqueriesIn(value).forEach(guard);
    if (typeof value !== 'function' || 'isObjectionModelClass' in value) return value;
    if (types.isAsyncFunction(value)) throw fault();
    // A subquery may be kept for many requests.
    if (guarded.has(value)) return value;
    function callback(this: unknown, ...args: unknown[]) {
      if (isBuilder(args[0])) watch(args[0]);
      return refusePromise((value as Callback).apply(this, args), fault);
    }
    guarded.add(callback);
    return callback;
  }

  function watch(builder: Builder): void {
    if (Object.hasOwn(builder, 'addOperation')) return;
    const usual = Object.getPrototypeOf(builder) as Builder;
    builder.addOperation = (operation, args = [], ...rest) => {
      const addCall = operation.addCall?.bind(operation);
      if (addCall) {
        operation.addCall = (call) => {
          modifiersIn(call.expression, builder.modelClass()).forEach(tryOut);
          addCall(call);
        };
      }
      return usual.addOperation.call(builder, operation, guardArguments(operation, args), ...rest);
    };
    // Refused before it runs, an async modifier cannot fail unheard.
    builder.modify = (modifier, ...args) => {
      const named = { ...builder.modelClass().getModifiers(), ...builder.modifiers() };
      const each = [modifier].flat().map((it) => {
        if (typeof it === 'string') guard(named[it]);
        return guard(it);
      });
      return usual.modify.call(builder, modifier && each, ...args);
    };
    // A join calls these without `modify`.
    builder.modifiers = (named) =>
      named ? usual.modifiers.call(builder, guardNamed(named)) : usual.modifiers.call(builder);
  }

  watch(query as unknown as Builder);
}

interface Part {
  readonly grouping: string;
  readonly not?: boolean;
  readonly joinType?: string;
  readonly table?: unknown;
  readonly clauses?: unknown[];
}

interface Query {
  readonly _statements: Part[];
  readonly _single: object;
}

const WHERE_GROUPS = ['whereWrapped', 'whereRaw'] as const;
const OTHER_GROUPS = ['havingWrapped', 'havingRaw', 'onWrapped', 'onRaw'] as const;

type Compiler = Record<'select', () => string> &
  Record<(typeof WHERE_GROUPS | typeof OTHER_GROUPS)[number], (group: Part) => string>;

const isBlank = (text = '') => /^(not )?\s*$/.test(text);

const isJoinOnNothing = ({ joinType = '', table, clauses }: Part) =>
  clauses?.length === 0 && !/raw|cross/.test(joinType) && !isRaw(table);

type Faults = Record<'empty' | 'late', () => Error>;

function refuseSlip(part: object, faults: Faults): void {
  const slip = slipIn(part);
  if (slip === 'empty') throw faults.empty();
  refusePromise(slip, faults.late);
}

/** Knex first calls the callbacks of groups and subqueries when it compiles them. */
function refusingSlips<T extends object>(part: T, faults: Faults): T {
  const callbacks = Object.entries(part).filter(([, it]) => typeof it === 'function');
  if (callbacks.length === 0) return part;
  const refusing = { ...part } as Record<string, Callback>;
  for (const [name, callback] of callbacks as [string, Callback][]) {
    if (types.isAsyncFunction(callback)) throw faults.late();
    refusing[name] = function (...args) {
      refusePromise(callback.apply(this, args), faults.late);
      refuseSlip(this as object, faults);
    };
  }
  return refusing as T;
}

/**
 * Has the query compile an empty group as false. In a negation, a join or a subquery false could let
 * more rows through, so there it throws. So does a callback that has left its conditions for later.
 */
export function closeDroppedConditions(query: Knex.QueryBuilder, faults: Faults): void {
  const usual = query.client as Knex.Client;
  const client = Object.create(usual) as Knex.Client;
  let [selects, negations] = [0, 0];
  // Knex asks for a compiler for the query, and for each of its groups and subqueries.
  client.queryCompiler = function (this: Knex.Client, builder, ...rest) {
    const { _statements: parts, _single: single } = builder as unknown as Query;
    for (const part of [builder, ...parts]) refuseSlip(part, faults);
    if (parts.some(isJoinOnNothing)) throw faults.empty();

    const refusing = Object.assign(Object.create(builder) as typeof builder, {
      _statements: parts.map((part) => refusingSlips(part, faults)),
      _single: refusingSlips(single, faults),
    });
    const compiler = usual.queryCompiler.call(this, refusing, ...rest) as Compiler;
    const inherited = Object.getPrototypeOf(compiler) as Compiler;
    compiler.select = () => {
      selects++;
      const text = inherited.select.call(compiler);
      selects--;
      return text;
    };
    for (const name of WHERE_GROUPS) {
      compiler[name] = (group) => {
        negations += Number(Boolean(group.not));
        const text = inherited[name].call(compiler, group);
        if (isBlank(text) && (selects > 1 || negations > 0)) throw faults.empty();
        negations -= Number(Boolean(group.not));
        return isBlank(text) ? '1 = 0' : text;
      };
    }
    for (const name of OTHER_GROUPS) {
      compiler[name] = (group) => {
        const text = inherited[name].call(compiler, refusingSlips(group, faults));
        if (isBlank(text)) throw faults.empty();
        return text;
      };
    }
    return compiler;
  };
  query.client = client;
}
