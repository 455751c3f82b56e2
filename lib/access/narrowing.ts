import type { Knex } from 'knex';
import type { Context } from 'koa';
import { LRUCache } from 'lru-cache';
import type { AnyQueryBuilder } from 'objection';
import { remember } from '../collections.js';
import { closeDroppedConditions, refuseAsyncCallbacks } from '../orm/dropped-conditions.js';
import { declaredTableOf } from '../orm/models.js';
import { countConditions } from '../orm/narrowing-parts.js';
import type { ResourceType } from '../schema/types.js';
import { FALSE, type Sql } from '../sql/fragments.js';
import { conditionOf, modelQuery } from './conditions.js';

type Method = (...args: unknown[]) => unknown;

interface Compiled {
  readonly condition: Sql | undefined;
}

const WHERE = /^(where|andWhere|orWhere)(Not)?(In|Null|Between|Column|Raw)?$/;
/** These act when a query is run, which this one never is. */
const NOT_SQL = /^(runBefore|runAfter|onError|throwIfNotFound|resolve|reject|execute)$/;
const ASYNC_CALLBACK =
  'gives the query an async callback, whose conditions would come too late. Await first, and narrow afterwards. To show all rows, return true';
const EMPTY_GROUP =
  'leaves a group of conditions empty. To show all rows, return true; to show none, return false';

const compiledByCalls = () =>
  new LRUCache<string, Compiled>({
    max: 1000,
    maxSize: 1e6,
    sizeCalculation: (_, key) => key.length,
  });

function isPlain(value: unknown): boolean {
  if (typeof value !== 'object') {
    return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
  }
  if (value === null) return true;
  const isData = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return isData && Object.values(value).every(isPlain);
}

/**
 * Calls a read rule or a named filter, and returns the condition that it put on its query. A rule fails
 * closed: whatever it seems to have meant as a condition, and did not add, never leaves every row.
 *
 * The function gets a stand-in for the query builder. It has no `then`, so an async function can
 * return it without running it. It also notes plain `where` calls instead of making them: the same
 * calls give the same SQL, and compiling that takes longer than a read by id.
 */
export async function narrow(
  type: ResourceType,
  apply: (query: AnyQueryBuilder) => unknown,
  { knex, ctx, isRule = false }: { knex: Knex; ctx: Context; isRule?: boolean },
): Promise<Sql | undefined> {
  const misuse = (fault: string) => new Error(`A rule or filter of ${type.name} ${fault}.`);
  let isTouched = false;
  const calls: [name: string, args: unknown[]][] = [];
  let builder: AnyQueryBuilder | undefined;
  const call = (name: PropertyKey, args: unknown[]) =>
    (Reflect.get(real(), name) as Method).apply(builder, args);
  function real(): AnyQueryBuilder {
    if (!builder) {
      builder = modelQuery(type, knex, ctx);
      if (isRule) refuseAsyncCallbacks(builder, () => misuse(ASYNC_CALLBACK));
      for (const [name, args] of calls) call(name, args);
    }
    return builder;
  }

  const standIn = new Proxy({} as AnyQueryBuilder, {
    get(_, name) {
      if (name === 'then') return undefined;
      const isWhere = typeof name === 'string' && WHERE.test(name);
      if (!isWhere && NOT_SQL.test(String(name))) throw misuse(`cannot use "${String(name)}"`);
      const member: unknown = isWhere ? call : Reflect.get(real(), name);
      if (typeof member !== 'function' || name === 'constructor') return member;
      return (...args: unknown[]) => {
        if (isWhere && !builder && args.every(isPlain)) calls.push([name, args]);
        else {
          const result = call(name, args);
          if (result !== builder) return result;
        }
        isTouched = true;
        return standIn;
      };
    },
  });

  const returned = apply(standIn);
  // Awaiting any other thenable might run a query.
  const result: unknown = returned instanceof Promise ? await returned : returned;
  if (result === undefined && !isTouched) return isRule ? FALSE : undefined;
  if (result !== undefined && !result) return FALSE;
  if (result !== undefined && result !== true && result !== standIn) {
    throw misuse('must return the query that it is given, true or false');
  }

  // Silence hides, or `ctx.state.user && query.where(…)` would show strangers everything.
  const mustNarrow = isRule && result === undefined;
  const compile = (): Compiled => {
    const built = real().toKnexQuery();
    const isSilent = mustNarrow && !addsCondition(type, built, { knex, ctx });
    if (isRule) {
      const faults = { empty: () => misuse(EMPTY_GROUP), late: () => misuse(ASYNC_CALLBACK) };
      closeDroppedConditions(built, faults);
    }
    // A silent rule is compiled too, so that its faults are told.
    const condition = conditionOf({ table: type, key: type.key }, built);
    return { condition: isSilent ? FALSE : condition };
  };
  if (builder || type.traits.narrowsReads) return compile().condition;
  const compiled = type.memo.of(compiledByCalls);
  return remember(compiled, JSON.stringify([isRule, mustNarrow, calls]), compile).condition;
}

function addsCondition(
  type: ResourceType,
  query: Knex.QueryBuilder,
  { knex, ctx }: { knex: Knex; ctx: Context },
): boolean {
  const table = declaredTableOf(type.model);
  const own = type.traits.narrowsReads
    ? countConditions(modelQuery(type, knex, ctx).toKnexQuery(), table)
    : 0;
  return countConditions(query, table) > own;
}
