import type { Knex } from 'knex';
import type { Table } from '../dialects/catalog.js';
import type { Identity } from './classify-tables.js';
import { canBeKey } from './obstacles.js';
import { type Sampler, Unsampled } from './samples.js';
import { keyOf } from './tables.js';
import { checkGivenKey, ViewKeys } from './view-keys.js';

/** For all views together. One that sums a large table must not hold up every start. */
const VIEWS_MS = 3000;
const ONE_VIEW_MS = 1000;

const KEYLESS_VIEW = 'it is a view with no column called id';
const KEYLESS_TABLE = 'it has no primary key, and no unique key of required columns';

export function declaredIdentity(table: Table): Identity {
  const key = keyOf(table);
  if (!key) return { reason: table.isView ? KEYLESS_VIEW : KEYLESS_TABLE };
  if (table.isView) return { key, reason: 'it is a view with an id, and is read-only' };
  return { key, reason: `it has a ${table.primaryKey.length > 0 ? 'primary' : 'unique'} key` };
}

/** Adds the keys that are given, and those that can be found for views. */
export async function withFurtherKeys(
  declared: ReadonlyMap<Table, Identity>,
  given: ReadonlyMap<Table, readonly string[]>,
  { knex, catalog, sampler }: { knex: Knex; catalog: readonly Table[]; sampler: Sampler },
): Promise<Map<Table, Identity>> {
  const identities = new Map(declared);
  const forViews = sampler.within(VIEWS_MS);
  let viewKeys: ViewKeys | undefined;
  for (const [view, { key }] of declared) {
    if (key || !view.isView || given.has(view)) continue;
    viewKeys ??= new ViewKeys(catalog, (column) => canBeKey(column, knex));
    const found = await viewKeys.find(view, forViews.within(ONE_VIEW_MS));
    if (found instanceof Unsampled)
      identities.set(view, { reason: `${KEYLESS_VIEW}, and ${found.message}` });
    else if (found)
      identities.set(view, {
        key: found,
        reason: 'it is a view whose sampled rows have this key, and is read-only',
      });
    else
      identities.set(view, {
        reason: `${KEYLESS_VIEW} and no rows that show a key, so one must be given`,
      });
  }
  for (const [table, key] of given) {
    await checkGivenKey(table, key, forViews.within(ONE_VIEW_MS));
    identities.set(table, { key, reason: 'it was given this key' });
  }
  return identities;
}
