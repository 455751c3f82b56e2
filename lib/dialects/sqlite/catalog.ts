import type { Knex } from 'knex';
import { groupBy, remember } from '../../collections.js';
import { queryUnprocessed } from '../../orm/connections.js';
import type { ColumnType } from '../../values/types.js';
import {
  type CatalogColumn,
  type CatalogReader,
  deleteAction,
  type ForeignKey,
  type Index,
  type Table,
} from '../catalog.js';
import { parseChecks } from './check-constraints.js';
import { parseDeclaredType } from './declared-type.js';
import { parseDeferrals } from './deferral.js';
import { withStorage } from './forms/survey.js';
import { foldCase } from './tokens.js';
import { parseTrigger } from './triggers.js';

interface Entry {
  schema: string;
  name: string;
  type: 'table' | 'view' | 'virtual';
  sql: string;
  withoutRowid: number;
  /** A JSON array of the statements that made its triggers. */
  triggers: string;
}

interface Details {
  columns: {
    name: string;
    type: string;
    notNull: number;
    default: string | null;
    keyPosition: number;
    generated: number;
  }[];
  indexes: {
    name: string;
    unique: number;
    partial: number;
    origin: string;
    columns: (string | null)[];
  }[];
  references: { id: number; table: string; from: string; to: string | null; onDelete: string }[];
  unreadable?: string;
}

type Described = Entry & Details;

/** One row of JSON for each `[schema, name]` in the bound list. */
const DETAILS = `
  select json_object(
    'columns', json((
      select json_group_array(json_object(
        'name', name, 'type', type, 'notNull', "notnull", 'default', dflt_value,
        'keyPosition', pk, 'generated', hidden > 1))
      from pragma_table_xinfo(t.value ->> 1, t.value ->> 0) where hidden <> 1)),
    'indexes', json((
      select json_group_array(json_object(
        'name', i.name, 'unique', i."unique", 'partial', i.partial, 'origin', i.origin,
        'columns', json((
          select json_group_array(name) from pragma_index_info(i.name, t.value ->> 0)))))
      from pragma_index_list(t.value ->> 1, t.value ->> 0) i)),
    'references', json((
      select json_group_array(json_object(
        'id', id, 'table', "table", 'from', "from", 'to', "to", 'onDelete', on_delete))
      from pragma_foreign_key_list(t.value ->> 1, t.value ->> 0)))
  ) as details
  from json_each(?) t order by t.key`;

export const readCatalog: CatalogReader = async (knex, schemas) => {
  const described = await describeAll(knex, await listEntries(knex));
  const namesakes = groupBy(described, ({ name }) => foldCase(name));
  const nameOf = (entry: Described) =>
    namesakes.get(foldCase(entry.name))?.[0] === entry
      ? { name: entry.name }
      : { schema: entry.schema, name: entry.name };

  function foreignKeysOf(entry: Described): ForeignKey[] {
    // SQLite numbers them from the last declared.
    const keys = [...groupBy(entry.references, ({ id }) => id).values()].reverse();
    const deferrals = parseDeferrals(entry.sql);
    return keys.map((parts, at) => {
      const { table, onDelete } = parts[0]!;
      const parent = namesakes.get(foldCase(table))?.find(({ schema }) => schema === entry.schema);
      const named = parts.flatMap(({ to }) => (to === null ? [] : spell(to, parent)));
      return {
        columns: parts.map(({ from }) => spell(from, entry)),
        table: parent ? nameOf(parent) : { name: table },
        references: named.length === 0 && parent ? primaryKeyOf(parent) : named,
        onDelete: deleteAction(onDelete),
        ...(onDelete === 'RESTRICT' && { isStrict: true }),
        ...(deferrals[at] && { deferral: deferrals[at] }),
      };
    });
  }

  const types = new Map<string, ColumnType>();
  const reached = described.filter(
    (entry) => !nameOf(entry).schema || schemas.includes(entry.schema),
  );
  return withStorage(
    knex,
    reached.map((entry) => ({
      table: { ...nameOf(entry), ...toTable(entry, types), foreignKeys: foreignKeysOf(entry) },
      hasRowid: !entry.withoutRowid,
      defaults: entry.columns.map((column) => column.default),
    })),
  );
};

/** In the order in which SQLite looks up a bare name: temporary, main, attached. */
async function listEntries(knex: Knex): Promise<Entry[]> {
  const databases = await queryUnprocessed<{ name: string }[]>(
    knex,
    `select name from pragma_database_list order by name <> 'temp', seq`,
  );
  const selects = databases.map(({ name }, rank) => {
    const master = `"${name.replaceAll('"', '""')}".sqlite_master`;
    // Joining the two lists, which have no index, would take the square of their length.
    return `
      select ${rank} as rank, max(schema) as schema, max(name) as name, max(type) as type,
        max(wr) as withoutRowid, max(iif(kind = 'trigger', null, sql)) as sql,
        json_group_array(sql) filter (where kind = 'trigger') as triggers
      from (
        select name as owner, schema, name, type, wr, null as kind, null as sql
        from pragma_table_list
        where schema = ? and type <> 'shadow' and name not like 'sqlite\\_%' escape '\\'
        union all
        select tbl_name, null, null, null, null, type, sql from ${master} where type <> 'index')
      group by owner collate nocase having max(name) is not null`;
  });
  return queryUnprocessed<Entry[]>(
    knex,
    `${selects.join(' union all ')} order by rank, name`,
    databases.map(({ name }) => name),
  );
}

/**
 * One view of a dropped table, or a virtual table whose module is missing, fails the whole
 * statement. Halving the list finds it.
 */
async function describeAll(knex: Knex, entries: readonly Entry[]): Promise<Described[]> {
  try {
    const names = JSON.stringify(entries.map(({ schema, name }) => [schema, name]));
    const rows = await queryUnprocessed<{ details: string }[]>(knex, DETAILS, [names]);
    return entries.map((entry, at) => ({
      ...entry,
      ...(JSON.parse(rows[at]!.details) as Details),
    }));
  } catch (error) {
    const { code, message } = error as Error & { code?: string };
    if (code !== 'SQLITE_ERROR' || entries.every(({ type }) => type === 'table')) throw error;
    if (entries.length === 1) {
      const unreadable = message.replace(/^.* - (SQLITE_ERROR: )?/s, '');
      return [{ ...entries[0]!, columns: [], indexes: [], references: [], unreadable }];
    }
    const half = entries.length >> 1;
    return [
      ...(await describeAll(knex, entries.slice(0, half))),
      ...(await describeAll(knex, entries.slice(half))),
    ];
  }
}

function toTable(
  entry: Described,
  types: Map<string, ColumnType>,
): Omit<Table, 'name' | 'foreignKeys'> {
  const primaryKey = primaryKeyOf(entry);
  // Every other primary key has an index of its own.
  const keyIsRowid =
    primaryKey.length === 1 && !entry.indexes.some(({ origin }) => origin === 'pk');
  const names = entry.columns.map(({ name }) => name);
  const checks = entry.type === 'table' ? parseChecks(entry.sql, names) : [];

  const columns = entry.columns.map((column): CatalogColumn => {
    const type = remember(types, column.type, () => parseDeclaredType(column.type));
    const labels = checks.find((check) => check.labels && check.columns[0] === column.name)?.labels;
    const autoIncrement = keyIsRowid && column.keyPosition > 0;
    const generated = Boolean(column.generated);
    return {
      name: column.name,
      ...type,
      ...((generated || entry.type !== 'table') && { isComputed: true }),
      ...(labels && type.kind === 'text' && { labels }),
      nullable: !column.notNull && column.keyPosition === 0,
      hasDefault: autoIncrement || generated || !/^null$/i.test(column.default ?? 'null'),
      autoIncrement,
      generated,
    };
  });

  const indexes = entry.indexes.flatMap(({ name, columns, unique, partial }): Index[] =>
    columns.every((column) => column !== null)
      ? [{ name, columns, unique: Boolean(unique), partial: Boolean(partial) }]
      : [],
  );
  if (keyIsRowid)
    indexes.push({ name: 'rowid', columns: primaryKey, unique: true, partial: false });

  return {
    homeSchema: entry.schema,
    isView: entry.type === 'view',
    ...(entry.unreadable && { unreadable: entry.unreadable }),
    columns,
    primaryKey,
    indexes,
    checks: checks.map(({ name, expression, columns }) => ({ name, expression, columns })),
    triggers: (JSON.parse(entry.triggers) as string[]).map(parseTrigger),
  };
}

function primaryKeyOf({ columns }: Details): string[] {
  return columns
    .filter(({ keyPosition }) => keyPosition > 0)
    .sort((a, b) => a.keyPosition - b.keyPosition)
    .map(({ name }) => name);
}

function spell(column: string, table: Details | undefined): string {
  return table?.columns.find(({ name }) => foldCase(name) === foldCase(column))?.name ?? column;
}
