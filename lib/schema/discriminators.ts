import type { Knex } from 'knex';
import type { Model } from 'objection';
import { groupBy, remember, unique } from '../collections.js';
import { equalitiesOf } from '../orm/equalities.js';
import {
  declaredTableOf,
  type Modifier,
  type Relation,
  relationNamesOf,
  relationOf,
} from '../orm/models.js';
import { physicalName } from '../orm/names.js';
import { keySideOf } from '../orm/relations.js';
import { parseText, Unfit } from '../values/parse.js';
import { inflect } from './naming.js';
import type { Report } from './report.js';
import { isConstrained } from './tables.js';
import type { Column, Discriminator, MappedTable } from './types.js';

// Objection has no polymorphic relation. Its recipe is a relation from each parent, filtered by a type
// column. Those filters are found here, so that equal ids of different types never meet.

type ModelClass = typeof Model;

/** That the rows in which `column` has `value` refer to the table `parent`. */
interface Claim {
  readonly parent: string;
  readonly column: string;
  readonly value: string;
  readonly isDeclared?: boolean;
}

export function discriminatorOf(
  column: Column,
  text: string,
  where: string,
  report: Report,
): Discriminator | undefined {
  const value = parseText(column, text);
  if (value instanceof Unfit || text.length > (column.maxLength ?? Infinity))
    return report.mistake(where, `"${column.name}" cannot hold "${text}".`);
  return { column, value, isDeclared: true };
}

const keyOf = (table: string, column: string) => `${table}.${column.toLowerCase()}`;

export class Discriminators {
  /** By link table and id column. */
  readonly #claims = new Map<string, Claim[]>();
  /** Likewise, the keys by which a parent has a relation with no filter. */
  readonly #unfiltered = new Set<string>();

  /** A parent that is not served still shows, through a served model, that a key has several. */
  constructor(
    served: readonly ModelClass[],
    private readonly knex: Knex,
  ) {
    const related = served.flatMap(relationsOf).map((it) => it.relatedModelClass);
    for (const model of unique([...served, ...related])) {
      for (const relation of relationsOf(model)) this.#note(model, relation);
    }
  }

  declare(
    table: MappedTable,
    idColumn: Column,
    parent: ModelClass,
    { column, value }: Discriminator,
  ): void {
    const claim = {
      parent: declaredTableOf(parent),
      column: column.name.toLowerCase(),
      value: String(value as string),
      isDeclared: true,
    };
    remember(this.#claims, keyOf(declaredTableOf(table.model), idColumn.name), () => []).push(
      claim,
    );
  }

  /** The value that marks the rows in which `linkColumns` refer to `parent`, if they may refer to others. */
  of(
    table: MappedTable,
    linkColumns: readonly Column[],
    parent: ModelClass,
    relation: Relation,
  ): Discriminator | undefined {
    const [idColumn, another] = linkColumns;
    if (!idColumn || another || isConstrained(table, linkColumns)) return undefined;
    const key = keyOf(declaredTableOf(table.model), idColumn.name);
    for (const [name, claims] of groupBy(this.#claims.get(key) ?? [], ({ column }) => column)) {
      if (!isTypeColumn(name, idColumn, claims, this.#unfiltered.has(key))) continue;
      const own = this.#equalities(relation).filter(({ column }) => column === name);
      const [value, other] = unique(
        (own.length > 0 ? own : claims.filter((it) => it.parent === declaredTableOf(parent))).map(
          (it) => it.value,
        ),
      );
      const found = value !== undefined && other === undefined && markOf(table, name, value);
      if (found) return { ...found, isDeclared: claims.some((it) => it.isDeclared) };
    }
    return undefined;
  }

  /** For a relation whose other model is not served, and of which nothing more is known. */
  ofJoinRows(
    table: MappedTable,
    linkColumns: readonly Column[],
    relation: Relation,
  ): Discriminator | undefined {
    if (isConstrained(table, linkColumns)) return undefined;
    return this.#equalities(relation).flatMap(
      ({ column, value }) => markOf(table, column, value) ?? [],
    )[0];
  }

  /** How many of the conditions of each modifier say no more than the discriminators do. */
  covered(relation: Relation, discriminators: readonly (Discriminator | undefined)[]) {
    const count = (model: ModelClass, modifier: Modifier | null | undefined) =>
      this.#equalitiesIn(relation, model, modifier).filter(
        ({ column, value, isAlone }) =>
          isAlone &&
          discriminators.some(
            (it) =>
              it?.column.name.toLowerCase() === column && String(it.value as string) === value,
          ),
      ).length;
    if (discriminators.every((it) => !it)) return { related: 0, join: 0 };
    return {
      related: count(relation.relatedModelClass, relation.modify),
      join: count(relation.joinTableModelClass, relation.joinTableModify),
    };
  }

  #note(owner: ModelClass, relation: Relation): void {
    const side = keySideOf(relation);
    const ends =
      side === 'join'
        ? ([
            [relation.joinTableOwnerProp, owner],
            [relation.joinTableRelatedProp, relation.relatedModelClass],
          ] as const)
        : side === 'related'
          ? ([[relation.relatedProp, owner]] as const)
          : [];
    for (const [property, parent] of ends) {
      const [idColumn, another] = property.cols;
      if (idColumn === undefined || another !== undefined) continue;
      const key = keyOf(declaredTableOf(linkModelOf(relation)), physicalName(this.knex, idColumn));
      if (property === ends[0][0] && !relation.modify && !relation.joinTableModify)
        this.#unfiltered.add(key);
      for (const equality of this.#equalities(relation))
        remember(this.#claims, key, () => []).push({
          ...equality,
          parent: declaredTableOf(parent),
        });
    }
  }

  /** What the relation's modifiers may be asking of its link table. */
  #equalities(relation: Relation) {
    return [
      ...this.#equalitiesIn(relation, relation.relatedModelClass, relation.modify),
      ...this.#equalitiesIn(relation, relation.joinTableModelClass, relation.joinTableModify),
    ];
  }

  #equalitiesIn(relation: Relation, model: ModelClass, modifier: Modifier | null | undefined) {
    if (!modifier || keySideOf(relation) === 'owner') return [];
    const table = physicalName(
      this.knex,
      declaredTableOf(linkModelOf(relation)).split('.').at(-1)!,
    );
    try {
      const query = model.query(this.knex);
      const modelsOwn = equalitiesOf(model.query(this.knex).toKnexQuery()).length;
      void modifier(query);
      return equalitiesOf(query.toKnexQuery())
        .slice(modelsOwn)
        .filter((it) => (it.table ?? table) === table)
        .map((it) => ({ ...it, column: it.column.toLowerCase() }));
    } catch {
      // If the relation is served, reading it reports that.
      return [];
    }
  }
}

function relationsOf(model: ModelClass): Relation[] {
  const orNone = <T>(read: () => T[]) => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return orNone(() => relationNamesOf(model)).flatMap((name) =>
    orNone(() => [relationOf(model, name)]),
  );
}

function linkModelOf(relation: Relation): ModelClass {
  return keySideOf(relation) === 'join' ? relation.joinTableModelClass : relation.relatedModelClass;
}

/** An ordinary filter looks the same, so it takes a second parent, or telling names. */
function isTypeColumn(
  name: string,
  idColumn: Column,
  claims: readonly Claim[],
  isAlsoUnfiltered: boolean,
): boolean {
  if (claims.some(({ isDeclared }) => isDeclared)) return true;
  const count = (textOf: (claim: Claim) => string) => new Set(claims.map(textOf)).size;
  const parents = count(({ parent }) => parent);
  const isOneEach =
    count(({ value }) => value) === parents &&
    count((it) => `${it.parent} ${it.value}`) === parents;
  if (!isOneEach || parents > 1) return isOneEach;
  if (isAlsoUnfiltered) return false;

  const [{ parent, value }] = claims as [Claim];
  return looksLikeTypeColumn(name, idColumn, parent, [value]);
}

/** By its name, and by the values for which the filter of `parent`'s relation asks. */
export function looksLikeTypeColumn(
  name: string,
  idColumn: Column,
  parent: string,
  values: readonly string[],
): boolean {
  const namesParent = (text: string) => lastNoun(text) === lastNoun(parent);
  const stem = /^(.*)(type|kind)$/.exec(name)?.[1];
  const signs = [
    `${stem}id` === idColumn.name.toLowerCase(),
    values.some(namesParent),
    stem !== undefined && !namesParent(idColumn.name.replace(/_?id$/i, '')),
  ];
  // `payment_type` beside `payment_id` has only the first sign, and `kind = 'draft'` only the last.
  return signs.filter(Boolean).length >= 2;
}

/** `boat`, of `harbour.boats` as of `App\Models\Boat`. */
function lastNoun(name: string): string | undefined {
  return inflect(name, 'singular', { case: 'snake_case' }).split('_').at(-1);
}

function markOf(
  { readableColumns }: MappedTable,
  name: string,
  text: string,
): Discriminator | undefined {
  const column = readableColumns.find((it) => it.name.toLowerCase() === name);
  const value = column && parseText(column, text);
  return column && value !== undefined && !(value instanceof Unfit)
    ? { column, value, isDeclared: false }
    : undefined;
}
