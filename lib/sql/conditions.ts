import type { ColumnType, Key, Value } from '../values/types.js';
import { equal, FALSE, join, type Sql, sql, trusted, tuple } from './fragments.js';
import type { Syntax } from './syntax.js';

const TEXT: ColumnType = { kind: 'text', sqlType: 'text' };

/** What the `comparable` form of a column is compared with. */
export function operandOf(syntax: Syntax, type: ColumnType, value: Value): Sql {
  return syntax.comparable(type, syntax.operand?.(type, value) ?? syntax.bind(type, value));
}

export function textOf(syntax: Syntax, type: ColumnType, expression: Sql): Sql {
  return syntax.asText?.(type, expression) ?? expression;
}

/** Leaves out the keys that no column of these types can hold, and that the database would fail on. */
export function comparableKeys(syntax: Syntax, types: readonly ColumnType[], keys: readonly Key[]) {
  return syntax.canCompare
    ? keys.filter((key) => types.every((type, at) => syntax.canCompare!(type, key[at]!)))
    : keys;
}

/** Whether the expressions hold one of the keys. One statement takes any number of keys. */
export function isAmong(
  syntax: Syntax,
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  given: readonly Key[],
): Sql {
  const keys = comparableKeys(syntax, types, given);
  if (!types.some(({ isOpaque }) => isOpaque)) return equalsAny(syntax, expressions, types, keys);
  // An id has one spelling, so it can be matched as text, which no id makes the database fail on.
  return equalsAny(
    syntax,
    types.map((it, at) => (it.isOpaque ? textOf(syntax, it, expressions[at]!) : expressions[at]!)),
    types.map((it) => (it.isOpaque ? TEXT : it)),
    keys,
  );
}

/** Like `isAmong`, for values in any spelling, which the database must be able to read. */
export function equalsAny(
  syntax: Syntax,
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  keys: readonly Key[],
): Sql {
  if (keys.length === 0) return FALSE;
  const condition = syntax.among?.(expressions, types, keys);
  if (condition) return condition;
  const comparable = (items: readonly Sql[]) =>
    items.map((item, at) => syntax.comparable(types[at]!, item));
  const stored = comparable(expressions);
  if (keys.length === 1) {
    return equal(
      stored,
      types.map((type, at) => operandOf(syntax, type, keys[0]![at]!)),
    );
  }
  const listed = comparable(types.map((_, at) => trusted(`c${at}`)));
  return sql`${tuple(stored)} in (select ${join(listed)} from (${syntax.values(types, keys)}) as listed)`;
}

/** Whether the expression is this value, and not one that a collation takes for the same. */
export function isExactly(
  syntax: Syntax,
  expression: Sql,
  type: ColumnType,
  value: Value,
  isLoose = syntax.matchesLoosely(type),
): Sql {
  const isEqual = equalsAny(syntax, [expression], [type], [[value]]);
  if (typeof value !== 'string' || !isLoose) return isEqual;
  // The first comparison is the one that can use an index.
  return sql`(${isEqual} and ${syntax.exactly(expression)} = ${syntax.exactly(syntax.bind(TEXT, value))})`;
}

/** A key as it can be compared with columns of the types `to`, whose index is then still of use. */
export function asKeyOf(
  syntax: Syntax,
  key: readonly Sql[],
  from: readonly ColumnType[],
  to: readonly ColumnType[],
): readonly Sql[] {
  return key.map((part, at) => syntax.convertKey(part, from[at]!, to[at]!));
}

/** Whether a reference to these columns may be spelt otherwise than the key that it finds. */
export function isLooseKey(syntax: Syntax, types: readonly ColumnType[]): boolean {
  return types.some((type) => syntax.matchesLoosely(type));
}
