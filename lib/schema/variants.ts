import { unique } from '../collections.js';
import { isExactly } from '../sql/conditions.js';
import { type Sql, sql } from '../sql/fragments.js';
import type { Syntax } from '../sql/syntax.js';
import type { Value } from '../values/types.js';
import type { Column, Discriminator, Relationship, ResourceType } from './types.js';

// A base with subtypes, and the union of a polymorphic relationship, have rows of several types.

export function isMixed({ subtypes, union }: ResourceType): boolean {
  return subtypes !== undefined || union !== undefined;
}

export function rootOf(type: ResourceType): ResourceType {
  return type.base ?? type;
}

/** Whether every resource of `type` is one of `other`. */
export function isA(type: ResourceType, other: ResourceType): boolean {
  return type === other || type.base === other;
}

/** The types as which its rows can be shown. A base shows those that are of none of its subtypes. */
export function variantsOf(type: ResourceType): ResourceType[] {
  if (type.union) return unique(type.union.choices.flatMap(({ target }) => variantsOf(target)));
  return [type, ...(type.subtypes?.types.values() ?? [])];
}

/** The type of a row of `type`, given the value in its subtypes' column. */
export function subtypeOf(type: ResourceType, stored: Value | undefined): ResourceType {
  const { subtypes } = type;
  return (stored != null && subtypes?.types.get(storedText(subtypes.column, stored))) || type;
}

/** The relationships by which this one is written. */
export function branchesOf(relationship: Relationship): readonly Relationship[] {
  return relationship.branches ?? [relationship];
}

/** The one that takes members of this type. */
export function branchFor(
  relationship: Relationship,
  type: ResourceType,
): Relationship | undefined {
  return branchesOf(relationship).find(({ target }) => isA(type, target));
}

/** Holds for the rows under `alias` that have the discriminator's value. */
export function isMarked(syntax: Syntax, alias: Sql, { column, value }: Discriminator): Sql {
  return isExactly(syntax, sql`${alias}.${column.quoted}`, column, value);
}

/** The same test for a value that has been read. Without a discriminator, every row passes. */
export function marks(discriminator: Discriminator | undefined, stored: unknown): boolean {
  if (!discriminator) return true;
  const { column, value } = discriminator;
  return stored != null && storedText(column, stored) === storedText(column, value);
}

function storedText({ sqlType }: Column, value: unknown): string {
  const text = String(value as string);
  return sqlType === 'bpchar' ? text.trimEnd() : text;
}
