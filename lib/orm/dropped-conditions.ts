import { types } from 'node:util';
import type { Knex } from 'knex';
import * as objection from 'objection';
import { isObject } from '../collections.js';
import { isExpression, isRaw } from './queries.js';

// Objection and Knex drop in silence a group that is empty, and what a callback adds after an await.

type Callback = (this: unknown, ...args: unknown[]) => unknown;

interface ModelClass {
  getModifiers(): Record<string, unknown>;
}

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
    visit: (child: RelationExpression, relation: { relatedModelClass: ModelClass }) => void,
  ): void;
}

interface Builder {
  readonly isObjectionQueryBuilderBase: true;
  readonly _operations: Operation[];
  addOperation(operation: Operation, args?: unknown[], ...rest: unknown[]): unknown;
  modelClass(): ModelClass;
  modify(modifier: unknown, ...args: unknown[]): unknown;
  modifiers(...args: [named?: object]): object;
}

const GROUPS = /^(where|andWhere|orWhere)(Not)?(Column)?$/;
const guarded = new WeakSet<object>();

const isBuilder = (value: unknown): value is Builder =>
  Boolean((value as Builder | null)?.isObjectionQueryBuilderBase);

function isEmptyObject(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || isExpression(value)) return false;
  for (const _ in value as object) return false;
  return true;
}

/** Those in a list, in an object of columns or named bindings, or among the bindings of `raw()`. */
function subqueriesIn(value: unknown): Builder[] {
  if (isBuilder(value)) return [value];
  if (Array.isArray(value)) return value.flatMap(subqueriesIn);
  if (isExpression(value)) return '_args' in value ? subqueriesIn(value._args) : [];
  const isPlain = isObject(value) && Object.getPrototypeOf(value) === Object.prototype;
  return isPlain ? Object.values(value).filter(isBuilder) : [];
}

/** The models' own modifiers that a relation expression such as `members(active)` names. */
function modifiersIn(expression: unknown, model: ModelClass): unknown[] {
  const parser = Reflect.get(objection, 'RelationExpression') as {
    create(expression: unknown): RelationExpression;
  };
  const found: unknown[] = [];
  const visit = (parent: RelationExpression, owner: ModelClass) =>
    parent.forEachChildExpression(owner, (child, { relatedModelClass: related }) => {
      found.push(...child.node.$modify.map((name) => related.getModifiers()[name]));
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

  /** `where({})` is an empty group too, and must keep its place among the conditions. */
  function guardArguments({ name }: { name: string }, args: unknown[]): unknown[] {
    const isEmptyGroup = GROUPS.test(name) && args.length === 1 && isEmptyObject(args[0]);
    return isEmptyGroup ? [() => {}] : Array.from(args, guard);
  }

  function guard(value: unknown): unknown {
    if (isBuilder(value)) {
      for (const operation of value._operations) {
        operation.args &&= guardArguments(operation, operation.args);
        for (const { expression } of operation.calls ?? [])
          modifiersIn(expression, value.modelClass()).forEach(guard);
      }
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
          modifiersIn(call.expression, builder.modelClass()).forEach(guard);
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
  readonly value?: unknown;
  readonly joinType?: string;
  readonly table?: unknown;
  readonly clauses?: unknown[];
}

const WHERE_GROUPS = ['whereWrapped', 'whereRaw'] as const;
const OTHER_GROUPS = ['havingWrapped', 'havingRaw', 'onWrapped', 'onRaw'] as const;

type Compiler = Record<'select', () => string> &
  Record<(typeof WHERE_GROUPS | typeof OTHER_GROUPS)[number], (group: Part) => string>;

const isBlank = (text = '') => /^(not )?\s*$/.test(text);

const isJoinOnNothing = ({ joinType = '', table, clauses }: Part) =>
  clauses?.length === 0 && !/raw|cross/.test(joinType) && !isRaw(table);

/** A plain Knex subquery's groups are first called when it is compiled. */
function refusingPromises(group: Part, fault: () => Error): Part {
  if (typeof group.value !== 'function') return group;
  const value: Callback = function (...args) {
    return refusePromise((group.value as Callback).apply(this, args), fault);
  };
  return { ...group, value };
}

/**
 * Has the query compile an empty group as false. In a negation, a join or a subquery false could let
 * more rows through, so there it throws. So does a callback that has left its conditions for later.
 */
export function closeDroppedConditions(
  query: Knex.QueryBuilder,
  faults: Record<'empty' | 'late', () => Error>,
): void {
  const usual = query.client as Knex.Client;
  const client = Object.create(usual) as Knex.Client;
  let [selects, negations] = [0, 0];
  // Knex asks for a compiler for the query, and for each of its groups and subqueries.
  client.queryCompiler = function (this: Knex.Client, builder, ...rest) {
    const { _statements: parts } = builder as unknown as { _statements: Part[] };
    if (parts.some(({ value }) => types.isAsyncFunction(value))) throw faults.late();
    if (parts.some(isJoinOnNothing)) throw faults.empty();

    const compiler = usual.queryCompiler.call(this, builder, ...rest) as Compiler;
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
        const text = inherited[name].call(compiler, refusingPromises(group, faults.late));
        if (isBlank(text) && (selects > 1 || negations > 0)) throw faults.empty();
        negations -= Number(Boolean(group.not));
        return isBlank(text) ? '1 = 0' : text;
      };
    }
    for (const name of OTHER_GROUPS) {
      compiler[name] = (group) => {
        const text = inherited[name].call(compiler, group);
        if (isBlank(text)) throw faults.empty();
        return text;
      };
    }
    return compiler;
  };
  query.client = client;
}
