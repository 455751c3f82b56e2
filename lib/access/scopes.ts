import type { EndPlace, ResourceType } from '../schema/types.js';
import { isMarked } from '../schema/variants.js';
import { asKeyOf } from '../sql/conditions.js';
import { and, equal, or, qualify, type Sql, sql } from '../sql/fragments.js';
import type { Syntax } from '../sql/syntax.js';

/** The visible rows of a type, as conditions on its alias. Each is undefined if it leaves them all. */
export interface Scopes {
  /** By its read rule. */
  readonly rule: Sql | undefined;
  /** By that and its model. */
  readonly own: Sql | undefined;
  /** By those and, for a served join table, by the rows that it joins. */
  all: Sql | undefined;
}

/** Holds for the rows of a served join table that join, at this end, a row within `scope` or none. */
export function joinsVisibleRow(
  syntax: Syntax,
  { alias }: ResourceType,
  end: EndPlace,
  scope: Sql,
): Sql {
  const { type, columns, linkColumns, discriminator } = end;
  const reference = qualify(alias, linkColumns);
  const isEnd = equal(
    qualify(type.alias, columns),
    asKeyOf(syntax, reference, linkColumns, columns),
  );
  const unset = reference
    .filter((_, at) => linkColumns[at]?.nullable)
    .map((it) => sql`${it} is null`);
  const elsewhere = discriminator
    ? [sql`(${isMarked(syntax, alias, discriminator)}) is not true`]
    : [];
  return or([
    ...unset,
    ...elsewhere,
    sql`exists (select 1 from ${type.quoted} where ${isEnd} and ${scope})`,
  ]);
}

/** A subtype's rows must pass the base's rule and its own, also where they are read through the base. */
export function withSubtypes(
  syntax: Syntax,
  base: ResourceType,
  ofBase: Scopes,
  own: ReadonlyMap<ResourceType, Scopes>,
): Map<ResourceType, Scopes> {
  const each = (conditionsBy: (by: keyof Scopes) => (Sql | undefined)[]): Scopes => {
    const [rule, own, all] = (['rule', 'own', 'all'] as const).map((by) => {
      const conditions = [ofBase[by], ...conditionsBy(by)];
      return conditions.some(Boolean) ? and(conditions) : undefined;
    });
    return { rule, own, all };
  };
  const subtypes = [...own].flatMap(([type, scopes]) =>
    type.discriminator
      ? { type, scopes, isOne: isMarked(syntax, base.alias, type.discriminator) }
      : [],
  );
  const unlessOther = (isOne: Sql, scope: Sql | undefined) =>
    scope && sql`((${isOne}) is not true or (${scope}))`;
  return new Map([
    [base, each((by) => subtypes.map(({ isOne, scopes }) => unlessOther(isOne, scopes[by])))],
    ...subtypes.map(
      ({ type, isOne, scopes }) => [type, each((by) => [isOne, scopes[by]])] as const,
    ),
  ]);
}
