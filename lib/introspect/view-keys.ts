import { unique } from '../collections.js';
import type { CatalogColumn, Table } from '../dialects/catalog.js';
import type { Row } from '../sql/projection.js';
import { formatId } from '../values/ids.js';
import { nounOf, words } from './names.js';
import { orUnsampled, type Sampler, Unsampled } from './samples.js';
import { columnNamed, placeOf, uniqueKeys } from './tables.js';

const PERIOD = /(^| )(year|quarter|month|week|day|period)$|^date$/;
const NUMBERS = ['integer', 'decimal', 'float'];
const LONGEST_REPORT = 8;

const isPeriod = ({ name }: CatalogColumn) => PERIOD.test(words(name).join(' '));
const flat = (name: string) => words(name).join('');

/** A view has no constraints, so names propose a key and its rows decide. */
export class ViewKeys {
  /** The tables' keys, by the names that their columns would have in a view. */
  readonly #keys: { table: Table; names: string[] }[];

  constructor(
    tables: readonly Table[],
    private readonly canBeKey: (column: CatalogColumn) => boolean,
  ) {
    this.#keys = tables.flatMap((table) =>
      uniqueKeys(table).flatMap((key) => [
        { table, names: key.map(flat) },
        ...(key.length === 1
          ? [{ table, names: [nounOf(words(table.name)) + flat(key[0]!)] }]
          : []),
      ]),
    );
  }

  async find(view: Table, sampler: Sampler): Promise<readonly string[] | Unsampled | undefined> {
    const columns = view.columns.filter((it) => it.kind !== 'binary' && this.canBeKey(it));
    const named = this.#named(columns);
    const last = columns.at(-1);
    const mayBeReport =
      columns.length <= LONGEST_REPORT && last && (NUMBERS.includes(last.kind) || !last.sqlType);
    const sampled = mayBeReport ? columns : unique(named.flat());
    if (sampled.length === 0) return undefined;

    const rows = await orUnsampled(sampler.rows(view, sampled));
    if (rows instanceof Unsampled) return rows;
    const candidates = [...named, ...(mayBeReport ? headingsOf(columns, rows) : [])];
    const identifies = (key: readonly CatalogColumn[]) =>
      areDistinct(rows.map((row) => key.map((column) => row[sampled.indexOf(column)] ?? null)));
    return rows.length > 0 ? candidates.find(identifies)?.map(({ name }) => name) : undefined;
  }

  /** A table's key, with the view's other ids and periods that the table does not have. Shortest first. */
  #named(columns: readonly CatalogColumn[]): CatalogColumn[][] {
    const byName = new Map(columns.map((column) => [flat(column.name), column]));
    const ids = columns.filter(({ name }) => /^(id|uuid|guid)$/.test(words(name).at(-1) ?? ''));
    const telling = columns.filter((column) => ids.includes(column) || isPeriod(column));
    const candidates = this.#keys
      .filter(({ names }) => names.every((name) => byName.has(name)))
      .map(({ table, names }) => {
        const own = table.columns.map(({ name }) => flat(name));
        return columns.filter(
          (it) =>
            names.includes(flat(it.name)) || (telling.includes(it) && !own.includes(flat(it.name))),
        );
      });
    const place = ([first]: CatalogColumn[]) => columns.indexOf(first!);
    const hasNoId = (key: CatalogColumn[]) => Number(!key.some((it) => ids.includes(it)));
    candidates.sort(
      (a, b) => hasNoId(a) - hasNoId(b) || a.length - b.length || place(a) - place(b),
    );
    return ids.length > 0 ? [...candidates, telling] : candidates;
  }
}

/** Of a report, such as sales by region and year: the columns before its figures. */
function headingsOf(columns: readonly CatalogColumn[], rows: readonly Row[]): CatalogColumn[][] {
  const isFigure = (column: CatalogColumn, at: number) =>
    at > 0 &&
    !isPeriod(column) &&
    (NUMBERS.includes(column.kind) ||
      (!column.sqlType && rows.every((row) => typeof (row[at] ?? 0) === 'number')));
  const end = columns.findLastIndex((column, at) => !isFigure(column, at)) + 1;
  const headings = columns.slice(0, end);
  return end < columns.length && !headings.some(({ kind }) => kind === 'float') ? [headings] : [];
}

/** Throws if the rows show that a key which the user gave is none. */
export async function checkGivenKey(table: Table, key: readonly string[], sampler: Sampler) {
  const columns = key.map((name) => columnNamed(table, name));
  const rows = await orUnsampled(sampler.rows(table, columns));
  if (rows instanceof Unsampled || areDistinct(rows)) return;
  throw new Error(`${placeOf(table, key)} is no key: it is null in some row, or the same in two.`);
}

function areDistinct(keys: readonly Row[]): boolean {
  return (
    !keys.some((key) => key.includes(null)) && new Set(keys.map(formatId)).size === keys.length
  );
}
