import { hash } from 'node:crypto';
import type { Dialect } from '../dialects/dialect.js';
import { failure } from '../errors.js';
import type { ResourceType } from '../schema/types.js';
import { operandOf } from '../sql/conditions.js';
import { type Conditions, FALSE, type Sql, sql } from '../sql/fragments.js';
import type { Value } from '../values/types.js';
import type { OrderTerm } from './order.js';

// A cursor holds the sort values of one row, so it keeps its meaning when that row is deleted.

export function encodeCursor(type: ResourceType, terms: readonly OrderTerm[], values: Value[]) {
  return sealed(type, terms, Buffer.from(JSON.stringify(values)).toString('base64url'));
}

/** The checksum tells a cursor that is damaged, or made for another sort. It is no secret. */
function sealed(type: ResourceType, terms: readonly OrderTerm[], payload: string): string {
  const sort = terms.map(({ name, descending }) => (descending ? '-' : '') + name);
  return `${payload}.${hash('sha1', [type.name, ...sort, payload].join(), 'base64url').slice(0, 8)}`;
}

export function invalidCursor(parameter: string) {
  const detail =
    'The cursor is damaged or belongs to another sort. Follow the links of a response.';
  return failure('invalid-cursor', detail, { parameter });
}

export function decodeCursor(
  type: ResourceType,
  terms: readonly OrderTerm[],
  cursor: string,
  parameter: string,
): Value[] {
  const payload = cursor.split('.')[0]!;
  const isScalar = (value: unknown) => value === null || typeof value !== 'object';
  try {
    const values = JSON.parse(Buffer.from(payload, 'base64url').toString()) as Value[];
    const isSound = values.length === terms.length && values.every(isScalar);
    if (isSound && sealed(type, terms, payload) === cursor) return values;
  } catch {
    // Reported below.
  }
  throw invalidCursor(parameter);
}

/** Conditions for all the rows, in the order in which a walk from one end meets them. */
export function fromTheEnd(term: OrderTerm, backwards: boolean): Conditions {
  if (!term.nullable) return [undefined];
  const stretches = [sql`${term.value} is not null`, sql`${term.value} is null`];
  return backwards === Boolean(term.nullsFirst) ? stretches : stretches.reverse();
}

/**
 * Conditions for the rows beyond a cursor, nearest first. Nulls get a condition of their own,
 * because an `or` would keep the database from starting at the cursor's place in an index.
 */
export function beyond(
  dialect: Dialect,
  [term, ...terms]: readonly OrderTerm[],
  [value = null, ...values]: readonly Value[],
  backwards: boolean,
): Sql[] {
  if (!term) return [];
  const later = beyond(dialect, terms, values, backwards);
  const onTie = later.reduce((all, part) => sql`${all} or ${part}`, FALSE);
  const stored = term.value;
  const areNullsAhead = backwards === (term.nullsFirst ?? false);
  if (value === null) {
    const amongNulls = sql`(${stored} is null and (${onTie}))`;
    return areNullsAhead ? [amongNulls] : [amongNulls, sql`${stored} is not null`];
  }
  const limit = operandOf(dialect, term.type, value);
  const sign = term.descending === backwards ? sql`>` : sql`<`;
  const passes = (expression: Sql) => sql`${expression} ${sign} ${limit}`;
  const past = term.twin ? sql`${passes(stored)} and ${passes(term.twin)}` : passes(stored);
  const ahead =
    later.length > 0 ? sql`(${stored} ${sign}= ${limit} and (${past} or ${onTie}))` : past;
  return term.nullable && areNullsAhead ? [ahead, sql`${stored} is null`] : [ahead];
}
