import type { CatalogColumn, Table } from '../../dialects/catalog.js';
import { timestampOf } from '../../schema/timestamps.js';
import { nounOf, words } from '../names.js';
import { orUnsampled, type Sampler, Unsampled } from '../samples.js';
import { columnNamed } from '../tables.js';

// What a framework sets by itself, so that the database has no default for it.

/** A bare UUID has no hyphens, as Django stores it outside PostgreSQL. */
export type Filler = 'time' | 'uuid' | 'bareUuid';

export interface Fills {
  /** Set where a new row has no value. */
  readonly onInsert: Readonly<Record<string, Filler>>;
  /** Set to the time of every update. */
  readonly onUpdate: readonly string[];
}

export const NO_FILLS: Fills = { onInsert: {}, onUpdate: [] };

const UUID_FORMS: readonly [Filler, RegExp][] = [
  ['uuid', /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i],
  // The version tells it from an MD5 digest.
  ['bareUuid', /^[\da-f]{12}[147][\da-f]{3}[89ab][\da-f]{15}$/],
];

/** For the tables that have anything to fill. */
export function fillsOf(
  tables: readonly Table[],
  uuids: ReadonlyMap<Table, Filler> = new Map(),
): Map<Table, Fills> {
  const entries = tables.flatMap((table) => {
    const stamps = table.columns.filter(isStamp);
    const onInsert = stamps
      .filter(({ hasDefault, denied }) => !hasDefault && !denied?.includes('insert'))
      .map(({ name }): [string, Filler] => [name, 'time']);
    const uuid = uuids.get(table);
    if (uuid) onInsert.unshift([table.primaryKey[0]!, uuid]);
    const onUpdate = stamps
      .filter((it) => timestampOf(it) === 'change' && !it.denied?.includes('update'))
      .map(({ name }) => name);
    if (onInsert.length + onUpdate.length === 0) return [];
    return [[table, { onInsert: Object.fromEntries(onInsert), onUpdate }] as const];
  });
  return new Map(entries);
}

/** An optional `modified` may be null until somebody edits the row, so only the usual names count. */
function isStamp(column: CatalogColumn): boolean {
  if (column.kind !== 'datetime' || column.generated || !timestampOf(column)) return false;
  return !column.nullable || /^(created|updated) (at|on)$/.test(words(column.name).join(' '));
}

/** The tables whose own key holds UUIDs. An empty one goes by its key's type, or else by the others. */
export async function uuidKeys(tables: readonly Table[], sampler: Sampler) {
  const forms = new Map<Table, Filler | undefined>();
  const empty: Table[] = [];
  for (const table of tables.filter(mayHoldUuids)) {
    const ids = await orUnsampled(sampler.values(table, keyColumnOf(table)));
    if (ids instanceof Unsampled) continue;
    if (ids.length === 0) empty.push(table);
    else forms.set(table, UUID_FORMS.find(([, form]) => ids.every((id) => form.test(id)))?.[0]);
  }
  const declarationOf = (table: Table) => {
    const { sqlType, maxLength } = keyColumnOf(table);
    return `${sqlType} ${maxLength}`;
  };
  const sampled = [...forms];
  for (const table of empty) {
    const { kind, maxLength } = keyColumnOf(table);
    const alike = sampled.filter(([other]) => declarationOf(other) === declarationOf(table));
    const [usual, another] = new Set(alike.map(([, form]) => form));
    const isAgreed = alike.every(([, form]) => form) && !another;
    forms.set(table, kind === 'uuid' || maxLength === 36 ? 'uuid' : isAgreed ? usual : undefined);
  }
  return new Map([...forms].filter((entry): entry is [Table, Filler] => entry[1] !== undefined));
}

const keyColumnOf = (table: Table) => columnNamed(table, table.primaryKey[0]!);

function mayHoldUuids(table: Table): boolean {
  if (table.primaryKey.length !== 1) return false;
  const { name, kind, hasDefault, denied } = keyColumnOf(table);
  if ((kind !== 'uuid' && kind !== 'text') || hasDefault || denied?.includes('insert'))
    return false;
  // `user_id` in another table than `users` is somebody's id, whether or not it became a link.
  const parts = words(name);
  const isOwn = nounOf(words(table.name)).endsWith(parts.slice(0, -1).join(''));
  return isOwn && /^(id|uuid|guid)$/.test(parts.at(-1) ?? '');
}
