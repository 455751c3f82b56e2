import { types } from 'node:util';
import type { Knex } from 'knex';
import type { AnyQueryBuilder } from 'objection';
import { isObject } from '../collections.js';

// Objection and Knex drop in silence a group that is empty, and what a callback adds after an await.

type Callback = (this: unknown, ...args: unknown[]) => unknown;

interface Builder {
  readonly isObjectionQueryBuilderBase: true;
  readonly _operations: { args?: unknown[] }[];
  modelClass(): { getModifiers(): Record<string, unknown> };
  addOperation(operation: { name: string }, args?: unknown[], ...rest: unknown[]): unknown;
  modify(modifier: unknown, ...args: unknown[]): unknown;
}

const GROUPS = /^(where|andWhere|orWhere)(Not)?$/;

const isBuilder = (value: unknown): value is Builder =>
  Boolean((value as Builder | null)?.isObjectionQueryBuilderBase);

const isEmptyObject = (value: unknown) =>
  isObject(value) &&
  Object.getPrototypeOf(value) === Object.prototype &&
  Object.keys(value).length === 0;

/** From now on, throws `fault()` if the query is given an async callback, at any depth. */
export function refuseAsyncCallbacks(query: AnyQueryBuilder, fault: () => Error): void {
  function guard(value: unknown): unknown {
    if (isBuilder(value)) {
      for (const operation of value._operations) operation.args &&= operation.args.map(guard);
      return value;
    }
    if (typeof value !== 'function' || 'isObjectionModelClass' in value) return value;
    if (types.isAsyncFunction(value)) throw fault();
    return function (this: unknown, ...args: unknown[]) {
      if (isBuilder(args[0])) watch(args[0]);
      const result = (value as Callback).apply(this, args);
      if (!(result instanceof Promise)) return result;
      // Nobody is left to hear of its failure, which would end the process.
      result.catch(() => {});
      throw fault();
    };
  }

  function watch(builder: Builder): void {
    if (Object.hasOwn(builder, 'addOperation')) return;
    const [addOperation, modify] = [
      builder.addOperation.bind(builder),
      builder.modify.bind(builder),
    ];
    builder.addOperation = (operation, args = [], ...rest) => {
      // `where({})` is an empty group too, but one that leaves no trace.
      const isEmptyGroup =
        GROUPS.test(operation.name) && args.length === 1 && isEmptyObject(args[0]);
      return addOperation(operation, isEmptyGroup ? [() => {}] : Array.from(args, guard), ...rest);
    };
    builder.modify = (modifier, ...args) => {
      const named = builder.modelClass().getModifiers();
      const each = [modifier].flat().map((it) => {
        if (typeof it === 'string') guard(named[it]);
        return guard(it);
      });
      return modify(modifier && each, ...args);
    };
  }

  watch(query as unknown as Builder);
}

interface Compiler {
  select(): string;
  whereWrapped(group: { not?: boolean }): string;
  havingWrapped(group: object): string;
  onWrapped(group: object): string;
}

/**
 * Has the query compile an empty group as false. In a negation or a subquery false could let more
 * rows through, so there it throws `fault()`.
 */
export function closeEmptyGroups(query: Knex.QueryBuilder, fault: () => Error): void {
  const usual = query.client as Knex.Client;
  const client = Object.create(usual) as Knex.Client;
  let [selects, negations] = [0, 0];
  client.queryCompiler = function (this: Knex.Client, ...args) {
    const compiler = usual.queryCompiler.apply(this, args) as Compiler;
    const inherited = Object.getPrototypeOf(compiler) as Compiler;
    compiler.select = () => {
      selects++;
      const text = inherited.select.call(compiler);
      selects--;
      return text;
    };
    compiler.whereWrapped = (group) => {
      negations += Number(Boolean(group.not));
      const text = inherited.whereWrapped.call(compiler, group);
      if (!text && (selects > 1 || negations > 0)) throw fault();
      negations -= Number(Boolean(group.not));
      return text || '1 = 0';
    };
    for (const name of ['havingWrapped', 'onWrapped'] as const) {
      compiler[name] = (group) => {
        const text = inherited[name].call(compiler, group);
        if (!text) throw fault();
        return text;
      };
    }
    return compiler;
  };
  query.client = client;
}
