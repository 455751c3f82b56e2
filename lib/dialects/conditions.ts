import type { Key, Value } from '../schema/types.js';
import type { ColumnType } from './catalog.js';
import type { Dialect } from './dialect.js';
import { equal, FALSE, type Sql, sql, trusted, tuple, join } from './sql.js';

const TEXT: ColumnType = { kind: 'text', sqlType: 'text' };

/** What the `comparable` form of a column is compared with. */
export function operandOf(dialect: Dialect, type: ColumnType, value: Value): Sql {
  return dialect.comparable(type, dialect.operand?.(type, value) ?? dialect.bind(type, value));
}

export function textOf(dialect: Dialect, type: ColumnType, expression: Sql): Sql {
  return dialect.asText?.(type, expression) ?? expression;
}

/** Whether the expressions hold one of the keys. One statement takes any number of keys. */
export function isAmong(
  dialect: Dialect,
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  keys: readonly Key[],
): Sql {
  if (!types.some(({ isOpaque }) => isOpaque)) return equalsAny(dialect, expressions, types, keys);
  // An id has one spelling, so it can be matched as text, which no id makes the database fail on.
  return equalsAny(
    dialect,
    types.map((it, at) => (it.isOpaque ? textOf(dialect, it, expressions[at]!) : expressions[at]!)),
    types.map((it) => (it.isOpaque ? TEXT : it)),
    keys,
  );
}

/** Like `isAmong`, for values in any spelling, which the database must be able to read. */
export function equalsAny(
  dialect: Dialect,
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  keys: readonly Key[],
): Sql {
  if (keys.length === 0) return FALSE;
  const condition = dialect.among?.(expressions, types, keys);
  if (condition) return condition;
  const comparable = (items: readonly Sql[]) =>
    items.map((item, at) => dialect.comparable(types[at]!, item));
  const stored = comparable(expressions);
  if (keys.length === 1) {
    return equal(
      stored,
      types.map((type, at) => operandOf(dialect, type, keys[0]![at]!)),
    );
  }
  const listed = comparable(types.map((_, at) => trusted(`c${at}`)));
  return sql`${tuple(stored)} in (select ${join(listed)} from (${dialect.values(types, keys)}) as listed)`;
}

/** Whether a reference to these columns may be spelt otherwise than the key that it finds. */
export function isLooseKey(dialect: Dialect, types: readonly ColumnType[]): boolean {
  return types.some((type) => dialect.matchesLoosely(type));
}
