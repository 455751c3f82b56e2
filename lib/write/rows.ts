import type { Model } from 'objection';
import { remember, unique } from '../collections.js';
import { isAmong, isLooseKey } from '../dialects/conditions.js';
import type { LockMode } from '../dialects/dialect.js';
import { pick, Projection } from '../dialects/projection.js';
import { equal, join, qualify, type Sql, sql, trusted } from '../dialects/sql.js';
import type { Reading } from '../read/reading.js';
import { toModel, type Values } from '../schema/models.js';
import { sameColumns } from '../schema/tables.js';
import type { Association, Column, Key, ResourceType } from '../schema/types.js';
import { formatId } from '../values/ids.js';

/** A row that a write has to do with, as it was when the write found it. */
export class StoredRow {
  /** Undefined until a new row has been inserted, unless the client chose it. */
  id: string | undefined;
  #record: Model | undefined;

  constructor(
    readonly type: ResourceType,
    readonly values: Values,
    /** Whether the caller can see it. Rules and cascades reach the others too. */
    readonly visible: boolean,
    readonly isNew = false,
  ) {
    if (!isNew) this.id = formatId(this.key);
  }

  get key(): Key {
    return this.valuesOf(this.type.key);
  }

  valuesOf(columns: readonly Column[]): Key {
    return columns.map(({ index }) => this.values[index] ?? null);
  }

  async record({ session, dialect }: Reading): Promise<Model> {
    return (this.#record ??= toModel(this.type, this.values, dialect, await session.transaction()));
  }
}

export function hasLinkRules({ ends }: Association): boolean {
  return ends.some((end) =>
    end.relationships.some(({ options }) => (options.link ?? options.unlink) !== undefined),
  );
}

const wantsRecordsByType = new WeakMap<ResourceType, boolean>();

/** Whether any of the application's code may be handed the type's rows. */
function wantsRecords(type: ResourceType): boolean {
  return remember(
    wantsRecordsByType,
    type,
    () =>
      type.observed ||
      type.traits.hooksWrites ||
      type.ends.some(({ association }) => hasLinkRules(association)),
  );
}

const projections = new WeakMap<readonly Column[], Projection>();

/** The rows of one operation, each loaded in bulk and held once. */
export class Rows {
  readonly #byType = new Map<ResourceType, Map<string, StoredRow>>();

  constructor(private readonly reading: Reading) {}

  get(type: ResourceType, id: string): StoredRow | undefined {
    return this.#byType.get(type)?.get(id);
  }

  /** `condition` is on the type's alias. Rows are locked in the order of their keys. */
  async load(
    type: ResourceType,
    condition: Sql,
    { lock, whole }: { lock?: LockMode; whole?: boolean } = {},
  ): Promise<StoredRow[]> {
    const { dialect, session, viewer } = this.reading;
    const columns = whole || wantsRecords(type) ? type.columns : type.linkingColumns;
    let projection = remember(projections, columns, () => {
      const made = new Projection(dialect);
      made.addAll(columns, qualify(type.alias, columns));
      return made;
    });
    const scope = viewer.scope(type);
    const visibleAt = scope && (projection = projection.extend()).addTest(scope);
    const order = sql`order by ${join(qualify(type.alias, type.key))}`;

    const rest = sql`from ${type.quoted} where ${condition} ${order}`;

    return (await session.select(projection, rest, lock)).map((selected) => {
      const values: Values = [];
      for (const [at, column] of columns.entries()) values[column.index] = selected[at];
      return this.#keep(
        new StoredRow(type, values, visibleAt === undefined || !!selected[visibleAt]),
      );
    });
  }

  loadBy(
    type: ResourceType,
    columns: readonly Column[],
    keys: readonly Key[],
    options?: Parameters<Rows['load']>[2],
  ): Promise<StoredRow[]> {
    if (keys.length === 0) return Promise.resolve([]);
    const expressions = qualify(type.alias, columns);
    return this.load(type, isAmong(this.reading.dialect, expressions, columns, keys), options);
  }

  /**
   * Gives the row that each key refers to. Where nothing would look at a row, or a key dangles, one
   * that holds only the key stands in for it.
   */
  async referredTo(type: ResourceType, columns: readonly Column[], keys: readonly Key[]) {
    const isScoped = this.reading.viewer.isScoped(type);
    const index = (rows: Iterable<StoredRow>) =>
      [...rows].map((row) => [formatId(row.valuesOf(columns)), row] as const);
    const known = new Map(index(this.#byType.get(type)?.values() ?? []));
    const isByKey = sameColumns(columns, type.key);
    const isLoose = isLooseKey(this.reading.dialect, columns);
    if (isScoped || wantsRecords(type) || !isByKey || isLoose) {
      const missing = keys.filter((key) => !known.has(formatId(key)));
      const lock = type.observed ? 'update' : undefined;
      const loaded = await this.loadBy(type, columns, missing, { lock });
      for (const [text, row] of index(loaded)) known.set(text, row);
      const unmatched = isLoose ? missing.filter((key) => !known.has(formatId(key))) : [];
      for (const [text, own] of await this.#spellings(type, columns, unmatched)) {
        if (known.has(own)) known.set(text, known.get(own)!);
      }
    }
    return (key: Key) =>
      remember(known, formatId(key), () => {
        const values: Values = [];
        for (const [at, column] of columns.entries()) values[column.index] = key[at];
        const standIn = new StoredRow(type, values, !isScoped && isByKey);
        return isByKey ? this.#keep(standIn) : standIn;
      });
  }

  /** Pairs each key with the spelling of the row that the database finds for it. */
  async #spellings(type: ResourceType, columns: readonly Column[], keys: readonly Key[]) {
    if (keys.length === 0) return [];
    const { dialect, session } = this.reading;
    const own = qualify(type.alias, columns);
    const listed = columns.map((_, at) => trusted(`listed.c${at}`));
    const projection = new Projection(dialect);
    const places = [projection.addAll(columns, listed), projection.addAll(columns, own)] as const;
    const from = sql`from (${dialect.values(columns, keys)}) as listed join ${type.quoted} on ${equal(own, listed)}`;
    const pairs = await session.select(projection, from);
    return pairs.map(
      (row) => [formatId(pick(row, places[0])), formatId(pick(row, places[1]))] as const,
    );
  }

  #keep(row: StoredRow): StoredRow {
    const rows = remember(this.#byType, row.type, () => new Map<string, StoredRow>());
    const kept = remember(rows, row.id!, () => row);
    if (kept !== row) Object.assign(kept.values, row.values);
    return kept;
  }
}

/** Holds for these rows, on their type's alias. */
export function areRows({ dialect }: Reading, type: ResourceType, rows: readonly StoredRow[]): Sql {
  const keys = unique(rows).map((row) => row.key);
  return isAmong(dialect, qualify(type.alias, type.key), type.key, keys);
}

export interface Writing extends Reading {
  readonly rows: Rows;
}
