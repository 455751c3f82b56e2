import type { Include } from '../request/query/types.js';
import type { Attribute, Column, Relationship } from '../schema/types.js';
import { idAt, type Row } from '../sql/projection.js';
import type { Value } from '../values/types.js';
import { type Member, memberAt } from './identities.js';
import type { Layout } from './layout.js';
import type { Meta } from './meta.js';

export interface LoadedLinkage {
  readonly members: readonly Member[];
  /** Set if an include's filter or page may have left members out. */
  readonly part?: {
    readonly include: Pick<Include, 'size' | 'parameters'>;
    readonly total: number | undefined;
    readonly hasMore: boolean;
  };
  /** Set if it is whole and in the usual order, as the relationship's own URL gives it. */
  readonly isCanonical?: boolean;
}

/** One resource of a response. */
export class Entity {
  readonly id: string;
  /** What the model shows, by member name, if the row had to pass through it. */
  shown: Record<string, Value> | undefined;
  meta: Meta;
  /** Set if a find hook of the model left the record out. */
  isWithheld = false;
  /** To-many linkage, and to-one linkage that an include found to dangle. */
  linkage: Map<Relationship, LoadedLinkage> | undefined;
  /** The totals that `withCount` asked for. */
  totals: Map<Relationship, number> | undefined;

  constructor(
    readonly layout: Layout,
    readonly row: Row,
  ) {
    this.id = idAt(row, layout.shape.keyAt);
  }

  valuesOf(columns: readonly Column[]): Value[] {
    return columns.map(({ index }) => this.row[this.layout.shape.places[index]!]!);
  }

  attribute({ name, column }: Attribute): Value | undefined {
    return this.shown ? this.shown[name] : this.row[this.layout.shape.places[column!.index]!];
  }

  /** The loaded attributes, by member name. */
  attributes(): Record<string, Value> {
    if (this.shown) return this.shown;
    const { loadedAttributes, places } = this.layout.shape;
    const record: Record<string, Value> = {};
    for (const { name, column } of loadedAttributes)
      record[name] = this.row[places[column!.index]!]!;
    return record;
  }

  toOne(relationship: Relationship): Member | undefined {
    const places = this.layout.toOnes.get(relationship)!;
    if (places.existsAt !== undefined && !this.row[places.existsAt]) return undefined;
    for (const place of places.keyAt) if (this.row[place] === null) return undefined;
    return memberAt(this.row, places);
  }
}
