import type { Model } from 'objection';
import type { ReadContext } from '../../read/context.js';
import { toModel, type Values } from '../../schema/records.js';
import type { Column, ResourceType } from '../../schema/types.js';
import { subtypeOf } from '../../schema/variants.js';
import { formatId } from '../../values/ids.js';
import type { Key, Value } from '../../values/types.js';

/** Values by model property. */
export type Properties = Record<string, unknown>;

/** A row that a write has to do with, as the write found it. What is written makes a new one. */
export class StoredRow {
  #values: Readonly<Values>;
  #record: Model | undefined;

  private constructor(
    readonly type: ResourceType,
    values: Readonly<Values>,
    /** Undefined for a row that is yet to be inserted, unless the client chose it. */
    readonly id: string | undefined,
    /** Whether the caller can see it. Rules and cascades reach the others too. */
    readonly visible: boolean,
    /** Whether the operation creates it. */
    readonly isNew: boolean,
  ) {
    this.#values = values;
  }

  static found(type: ResourceType, values: Readonly<Values>, visible: boolean): StoredRow {
    const own = type.subtypes ? subtypeOf(type, values[type.subtypes.column.index]) : type;
    return new StoredRow(own, values, idIn(type, values), visible, false);
  }

  static toCreate(type: ResourceType, values: Readonly<Values>, id: string | undefined): StoredRow {
    return new StoredRow(type, values, id, true, true);
  }

  get key(): Key {
    return this.valuesOf(this.type.key);
  }

  /** Undefined if the column was not read. */
  valueIn({ index }: Column): Value | undefined {
    return this.#values[index];
  }

  valuesOf(columns: readonly Column[]): Key {
    return columns.map(({ index }) => this.#values[index] ?? null);
  }

  get values(): Readonly<Values> {
    return this.#values;
  }

  async record({ session, dialect }: ReadContext): Promise<Model> {
    return (this.#record ??= toModel(
      this.type,
      this.#values,
      dialect,
      await session.transaction(),
    ));
  }

  /** The row once these values have been written to it. */
  after(written: Iterable<readonly [Column, Value]>): StoredRow {
    const values = this.#values.slice();
    for (const [{ index }, value] of written) values[index] = value;
    const id = this.isNew ? idIn(this.type, values) : this.id;
    const row = new StoredRow(this.type, values, id, this.visible, this.isNew);
    // Hooks go on seeing the record as it was before the operation.
    if (!this.isNew) row.#record = this.#record;
    return row;
  }

  /** For the loader alone, when it reads more of the row or reads it again under a lock. */
  absorb({ values }: StoredRow): void {
    this.#values = Object.assign(this.#values.slice(), values);
  }
}

function idIn({ key }: ResourceType, values: Readonly<Values>): string {
  return formatId(key.map(({ index }) => values[index] ?? null));
}

/** How a message names a row. */
export function nameOf({ type, id, visible }: StoredRow): string {
  if (!visible) return 'another resource';
  return id === undefined ? `the new resource of ${type.name}` : `${type.name} "${id}"`;
}
