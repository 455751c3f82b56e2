import { type Sql, sql, trusted, verbatim } from '../../sql/fragments.js';
import type { ColumnKind, ColumnType, Value } from '../../values/types.js';

// With no constraint behind it, a text column may refer to a UUID or a number. PostgreSQL compares
// neither with text, and fails on text that it cannot read as one.

/** The one spelling that an id has, in a syntax that PostgreSQL reads too. */
const SPELLINGS: Partial<Record<ColumnKind, RegExp>> = {
  uuid: /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/,
  integer: /^(0|-{0,1}[1-9][0-9]{0,18})$/,
};
const LARGEST = 2n ** 63n - 1n;

export function convertKey(expression: Sql, from: ColumnType, to: ColumnType): Sql {
  if (from.kind === to.kind) return expression;
  if (to.kind === 'text') return sql`${expression}::text`;
  const spelling = from.kind === 'text' && SPELLINGS[to.kind];
  if (!spelling) return expression;
  const text = sql`substring(${expression}::text from ${verbatim(`'(${spelling.source})'`)})`;
  if (to.kind === 'uuid') return sql`${text}::uuid`;
  return sql`case when abs(${text}::numeric) <= ${trusted(String(LARGEST))} then ${text}::bigint end`;
}

export function canCompare({ kind }: ColumnType, value: Value): boolean {
  const spelling = typeof value === 'string' && SPELLINGS[kind];
  if (!spelling) return true;
  return (
    spelling.test(kind === 'uuid' ? value.toLowerCase() : value) &&
    (kind === 'uuid' || BigInt.asIntN(64, BigInt(value)) === BigInt(value))
  );
}
