import { remember, unique } from '../../collections.js';
import type { LockMode } from '../../dialects/dialect.js';
import type { ReadContext } from '../../read/context.js';
import { leadsSomewhere } from '../../read/sources.js';
import type { Values } from '../../schema/records.js';
import { sameColumns } from '../../schema/tables.js';
import { hidesRows } from '../../schema/triggers.js';
import type { Column, Relationship, ResourceType } from '../../schema/types.js';
import { rootOf } from '../../schema/variants.js';
import { isAmong, isLooseKey } from '../../sql/conditions.js';
import { equal, join, qualify, type Sql, sql, TRUE, trusted } from '../../sql/fragments.js';
import { pick, Projection, type Row } from '../../sql/projection.js';
import { formatId } from '../../values/ids.js';
import type { Key } from '../../values/types.js';
import type { Hold } from './hold.js';
import { lockByKey } from './locks.js';
import { StoredRow } from './stored-row.js';

interface LoadOptions {
  readonly lock?: LockMode;
  /** All columns, whether or not any of the application's code may look at them. */
  readonly whole?: boolean;
  /** To-ones on the rows' own keys, of which to find out whether they lead to a row. */
  readonly probed?: readonly Relationship[];
}

const projectionsByColumns = () => new Map<readonly Column[], Projection>();

/** The rows of one operation, each loaded in bulk and held once. Subtypes are loaded through their base. */
export class Rows {
  readonly #byType = new Map<ResourceType, Map<StoredRow['id'], StoredRow>>();
  readonly #dangling = new Map<Relationship, Set<StoredRow>>();

  /** Without a hold, no row is read whole. */
  constructor(
    private readonly context: ReadContext,
    private readonly hold?: Hold,
    /** Holds for a row that counts as visible until its own operation has been verified. */
    private readonly isExcused?: (row: StoredRow) => boolean,
  ) {}

  get(type: ResourceType, id: string): StoredRow | undefined {
    return this.#byType.get(rootOf(type))?.get(id);
  }

  /** Holds a row that is presumed, or yet to be created. Loading it later fills it in. */
  expect(row: StoredRow): StoredRow {
    return this.#keep(row);
  }

  /** Whether probing found no row for this key. */
  dangles(row: StoredRow, relationship: Relationship): boolean {
    return this.#dangling.get(relationship)?.has(row) ?? false;
  }

  /** `condition` is on the type's alias. Rows are locked in the order of their keys. */
  load(type: ResourceType, condition: Sql, options?: LoadOptions): Promise<StoredRow[]> {
    return this.#load(type, condition, options, this.#holdFor(type, options));
  }

  async loadBy(
    type: ResourceType,
    columns: readonly Column[],
    keys: readonly Key[],
    options?: LoadOptions,
  ): Promise<StoredRow[]> {
    if (keys.length === 0) return [];
    const hold = this.#holdFor(type, options, keys);
    return this.#load(type, haveKeys(this.context, type, columns, keys), options, hold);
  }

  /** Loads rows of several types by their keys, one type after another. */
  async loadAll(wanted: readonly (LoadOptions & { type: ResourceType; keys: readonly Key[] })[]) {
    if (wanted.some(({ type }) => type.catalog.lockableRows)) {
      for (const it of wanted) await this.loadBy(it.type, it.type.key, it.keys, it);
      return;
    }
    const selects = wanted.map((it) =>
      this.#select(it.type, haveKeys(this.context, it.type, it.type.key, it.keys), it),
    );
    const holds = wanted.map((it) => this.#holdFor(it.type, it, it.keys));
    const { session } = this.context;
    const found = await (holds.find(Boolean)?.selectAll(session, selects) ??
      session.selectAll(selects));
    for (const [index, { keep }] of selects.entries()) {
      const rows = found[index] ?? [];
      holds[index]?.countRows(rows.length);
      rows.forEach(keep);
    }
  }

  /** Selects links, whose join attributes may be of any size. */
  selectLinks(projection: Projection, rest: Sql, relationship?: Relationship): Promise<Row[]> {
    const { session } = this.context;
    return this.hold && relationship?.joinAttributes.length
      ? this.hold.select(session, projection, rest)
      : session.select(projection, rest);
  }

  async #load(type: ResourceType, condition: Sql, options?: LoadOptions, hold?: Hold) {
    const { session } = this.context;
    const { projection, rest, lock, keep } = this.#select(type, condition, options);
    if (options?.lock && !lock) await lockByKey(this.context, type, condition, options.lock);
    if (!hold) return (await session.select(projection, rest, lock)).map(keep);
    const some = sql`${rest} limit ${trusted(String(hold.tooManyRows))}`;
    const rows = await hold.select(session, projection, some, lock);
    hold.countRows(rows.length);
    return rows.map(keep);
  }

  #isWhole(type: ResourceType, options?: LoadOptions): boolean {
    return this.hold !== undefined && (options?.whole === true || type.wantsRecords);
  }

  /** One row is not metered, so that a row of any size can still be changed or deleted. */
  #holdFor(type: ResourceType, options?: LoadOptions, keys?: readonly Key[]): Hold | undefined {
    const isOne = keys?.length === 1 && !this.hold?.isKept;
    return this.#isWhole(type, options) && !isOne ? this.hold : undefined;
  }

  #select(type: ResourceType, condition: Sql, options: LoadOptions = {}) {
    const { lock, probed = [] } = options;
    const { dialect, viewer } = this.context;
    const columns = this.#isWhole(type, options) ? type.readableColumns : type.linkingColumns;
    let projection = remember(type.memo.of(projectionsByColumns), columns, () => {
      const made = new Projection(dialect);
      made.addAll(columns, qualify(type.alias, columns));
      return made;
    });
    const scope = viewer.scope(type);
    if (scope || probed.length > 0) projection = projection.extend();
    const visibleAt = scope && projection.addTest(scope);
    const probes = probed.map((it) => {
      const exists = leadsSomewhere(this.context, it, { alias: type.alias, depth: 0 });
      return [it, projection.addTest(exists ?? TRUE)] as const;
    });
    const rest = sql`from ${type.quoted} where ${condition} order by ${join(qualify(type.alias, type.key))}`;
    const keep = (selected: Row) => {
      const values: Values = [];
      for (const [at, column] of columns.entries()) values[column.index] = selected[at];
      const found = StoredRow.found(type, values, visibleAt === undefined || !!selected[visibleAt]);
      const isExcused = !found.visible && this.isExcused?.(found);
      const row = this.#keep(isExcused ? StoredRow.found(type, values, true) : found);
      for (const [relationship, at] of probes) {
        if (!selected[at]) remember(this.#dangling, relationship, () => new Set()).add(row);
      }
      return row;
    };
    return { projection, rest, lock: type.catalog.lockableRows ? undefined : lock, keep };
  }

  /**
   * Gives the row that each key refers to. Where nothing would look at a row, or a key dangles, one
   * that holds only the key stands in for it. With `mustExist`, that one counts as hidden.
   */
  async referredTo(
    type: ResourceType,
    columns: readonly Column[],
    keys: readonly Key[],
    mustExist = false,
  ) {
    const isScoped = mustExist || hidesRows(type) || type.isScoped;
    const index = (rows: Iterable<StoredRow>) =>
      [...rows].map((row) => [formatId(row.valuesOf(columns)), row] as const);
    const known = new Map(index(this.#byType.get(type)?.values() ?? []));
    const isByKey = sameColumns(columns, type.key);
    const isLoose = isLooseKey(this.context.dialect, columns);
    if (isScoped || type.wantsRecords || !isByKey || isLoose) {
      const missing = keys.filter((key) => !known.has(formatId(key)));
      const lock = type.observed ? 'update' : undefined;
      const loaded = await this.loadBy(type, columns, missing, { lock });
      for (const [text, row] of index(loaded)) known.set(text, row);
      const unmatched = isLoose ? missing.filter((key) => !known.has(formatId(key))) : [];
      for (const [text, own] of await this.#spellings(type, columns, unmatched)) {
        const row = known.get(own);
        if (row) known.set(text, row);
      }
    }
    return (key: Key) =>
      remember(known, formatId(key), () => {
        const values: Values = [];
        for (const [at, column] of columns.entries()) values[column.index] = key[at];
        const standIn = StoredRow.found(type, values, !isScoped && isByKey);
        return isByKey ? this.#keep(standIn) : standIn;
      });
  }

  /** Pairs each key with the spelling of the row that the database finds for it. */
  async #spellings(type: ResourceType, columns: readonly Column[], keys: readonly Key[]) {
    if (keys.length === 0) return [];
    const { dialect, session } = this.context;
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
    const rows = remember(this.#byType, rootOf(row.type), () => new Map());
    const kept = remember(rows, row.id, () => row);
    if (kept !== row) kept.absorb(row);
    return kept;
  }
}

export function haveKeys(
  { dialect }: ReadContext,
  type: ResourceType,
  columns: readonly Column[],
  keys: readonly Key[],
) {
  return isAmong(dialect, qualify(type.alias, columns), columns, keys);
}

/** Holds for these rows, on their type's alias. */
export function areRows(context: ReadContext, type: ResourceType, rows: readonly StoredRow[]): Sql {
  return haveKeys(
    context,
    type,
    type.key,
    unique(rows).map((row) => row.key),
  );
}
