import type { Key } from '../schema/types.js';
import type { ColumnType } from './catalog.js';
import type { Dialect } from './dialect.js';
import { equal, FALSE, type Sql, sql, trusted, tuple, join } from './sql.js';

/** Whether the expressions hold one of the keys. One statement takes any number of keys. */
export function isAmong(
  dialect: Dialect,
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  keys: readonly Key[],
): Sql {
  if (keys.length === 0) return FALSE;
  const comparable = (items: readonly Sql[]) =>
    items.map((item, at) => dialect.comparable(types[at]!, item));
  const stored = comparable(expressions);
  if (keys.length === 1) {
    return equal(stored, comparable(types.map((type, at) => dialect.bind(type, keys[0]![at]!))));
  }
  const isPlain = stored.every((expression, at) => expression === expressions[at]);
  const condition = isPlain ? dialect.among?.(expressions, types, keys) : undefined;
  if (condition) return condition;
  const listed = comparable(types.map((_, at) => trusted(`c${at}`)));
  return sql`${tuple(stored)} in (select ${join(listed)} from (${dialect.values(types, keys)}) as listed)`;
}

/** Whether a reference to these columns may be spelt otherwise than the key that it finds. */
export function isLooseKey(dialect: Dialect, types: readonly ColumnType[]): boolean {
  return types.some((type) => dialect.matchesLoosely(type));
}
