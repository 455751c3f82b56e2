import type {
  Column,
  Discriminator,
  Field,
  Relationship,
  ResourceType,
  SortKey,
} from '../../schema/types.js';
import type { ColumnType, Key, Value } from '../../values/types.js';
import type { Parameter } from './parameters.js';

export type Comparison = 'gt' | 'gte' | 'lt' | 'lte';
export type TextMatch = 'contains' | 'startsWith' | 'endsWith';

/** A test of one value. Only `null` holds for a null. */
export type Test =
  | { readonly operator: 'in'; readonly values: readonly Value[] }
  | { readonly operator: Comparison; readonly value: Value }
  | { readonly operator: TextMatch; readonly value: string }
  | { readonly operator: 'null' };

export interface NamedFilter {
  readonly kind: 'named';
  readonly type: ResourceType;
  readonly name: string;
  readonly value: string;
}

/** A filter holds or it does not: `not` knows no third value. */
export type Filter =
  | { readonly kind: 'and' | 'or'; readonly filters: readonly Filter[] }
  | { readonly kind: 'not'; readonly filter: Filter }
  | { readonly kind: 'column'; readonly column: Column; readonly test: Test }
  | { readonly kind: 'ids'; readonly keys: readonly Key[] }
  | { readonly kind: 'marked'; readonly discriminator: Discriminator }
  | { readonly kind: 'some'; readonly relationship: Relationship; readonly filter?: Filter }
  | { readonly kind: 'count'; readonly relationship: Relationship; readonly test: Test }
  | NamedFilter;

export type Page = {
  readonly size: number;
  readonly total: boolean;
  /** Not asked for: it shows only if a relationship is too large to be sent whole. */
  readonly implicit: boolean;
} & (
  | { readonly kind: 'number' | 'offset'; readonly offset: number }
  | {
      readonly kind: 'cursor';
      readonly after?: string;
      readonly before?: string;
      /** Its cursors reach no client, so they may hold values that the caller cannot read. */
      readonly isInternal?: boolean;
    }
);

/** Which members of a collection, in which order. An empty sort leaves the default. */
export interface Selection {
  readonly filter: Filter | undefined;
  readonly sort: readonly SortKey[];
}

export interface Include extends Selection {
  readonly relationship: Relationship;
  readonly children: readonly Include[];
  /** The members' relationships whose totals are asked for. */
  readonly counted: readonly Relationship[];
  /** How many members each parent gets, if not all. */
  readonly size: number | undefined;
  /** Set if a narrowed list is to go without its total. */
  readonly skipsTotal?: boolean;
  /** The filter, the sort and the choice of a total, as the relationship's own URL takes them. */
  readonly parameters: readonly Pick<Parameter, 'name' | 'value'>[];
}

/** The values of one filter, if only the database can tell whether they are of their type. */
export interface OpaqueValues {
  readonly parameter: Parameter;
  readonly type: ColumnType;
  readonly values: readonly Value[];
}

export type Aggregate = 'sum' | 'avg' | 'min' | 'max';

export interface Statistic {
  readonly name: string;
  readonly column: Column;
  readonly aggregates: readonly Aggregate[];
}

export type Period = 'year' | 'month' | 'day';

/** What tells groups apart, in the row at the end of a path of to-ones. */
export type Grouping = { readonly name: string; readonly path: readonly Relationship[] } & (
  | { readonly kind: 'value' | 'id'; readonly column: Column }
  | { readonly kind: 'period'; readonly column: Column; readonly period: Period }
  /** For what is shown otherwise than it is stored. A row has the first label whose filter holds. */
  | { readonly kind: 'label'; readonly labels: readonly { label: Value; filter: Filter }[] }
);

export interface Query extends Selection {
  readonly parameters: readonly Parameter[];
  readonly fields: ReadonlyMap<ResourceType, ReadonlySet<Field>>;
  /** Undefined without the parameter. */
  readonly include: readonly Include[] | undefined;
  /** The primary data's relationships whose totals are asked for. */
  readonly counted: readonly Relationship[];
  readonly statistics: readonly Statistic[];
  readonly groupings: readonly Grouping[];
  readonly isDryRun: boolean;
  readonly page: Page;
  /** The relationships that its filters, sorts and includes cross. */
  readonly crossed: ReadonlySet<Relationship>;
  readonly namedFilters: readonly NamedFilter[];
  readonly opaqueValues: readonly OpaqueValues[];
}
