import { knexSettingsOf, queryUnprocessed } from '../../orm/connections.js';
import type {
  CatalogColumn,
  CatalogReader,
  Check,
  ForeignKey,
  Privilege,
  Table,
} from '../catalog.js';
import { columnType, domainsOf, type PostgresTypes } from './column-type.js';
import { PostgresDeferral } from './deferral.js';
import { type Rights, rightsOf } from './rights.js';
import { assignments, searchPathSetting } from './settings.js';

interface RawColumn {
  name: string;
  quoted: string;
  type: number;
  modifier: number;
  notNull: boolean;
  default?: string;
  identity: '' | 'a' | 'd';
  generated: boolean;
  denied?: Privilege[];
}

type RawKey = ForeignKey & { deferrable?: [constraint: string, isInitial: boolean] };
type RawTable = Omit<Table, 'columns' | 'foreignKeys'> & {
  columns: RawColumn[];
  foreignKeys: RawKey[];
};

const list = (item: string, rest: string, order: string) =>
  `(select coalesce(json_agg(${item} order by ${order}), '[]') from ${rest})`;

const columnNames = (table: string, numbers: string) =>
  list(
    'a.attname',
    `unnest(${numbers}) with ordinality n(number, place)
       join pg_attribute a on a.attrelid = ${table} and a.attnum = n.number`,
    'n.place',
  );

const tableName = (table: string) => `
  'name', ${table}.relname,
  'schema', (select nspname from pg_namespace
             where oid = ${table}.relnamespace and not pg_table_is_visible(${table}.oid))`;

const columnsJson = (rights: Rights) =>
  list(
    `json_build_object(
    'name', attname, 'quoted', quote_ident(attname), 'type', atttypid::int8, 'modifier', atttypmod,
    'notNull', attnotnull, 'identity', attidentity, 'generated', attgenerated <> '',
    ${rights.ofColumn},
    'default', (select pg_get_expr(adbin, adrelid) from pg_attrdef
                where atthasdef and adrelid = attrelid and adnum = attnum))`,
    'pg_attribute where attrelid = t.oid and attnum > 0 and not attisdropped',
    'attnum',
  );

// A key that refers to a partitioned table is repeated for each partition, with a parent.
const FOREIGN_KEYS = list(
  `json_build_object(
    'columns', ${columnNames('conrelid', 'conkey')},
    'table', (select json_build_object(${tableName('p')}) from pg_class p where p.oid = confrelid),
    'references', ${columnNames('confrelid', 'confkey')},
    'onDelete', case confdeltype when 'c' then 'cascade' when 'n' then 'set null'
                                 when 'd' then 'set default' else 'restrict' end,
    'isStrict', nullif(confdeltype = 'r', false),
    'isUnvalidated', nullif(not convalidated, false),
    'deferrable', case when condeferrable then json_build_array(quote_ident(conname), condeferred) end)`,
  `pg_constraint k where conrelid = t.oid and contype = 'f' and conparentid = 0`,
  'k.oid',
);

const INDEXES = list(
  `json_build_object(
    'name', (select relname from pg_class where oid = indexrelid),
    'columns', ${columnNames('indrelid', 'indkey[0:indnkeyatts - 1]')},
    'unique', indisunique, 'partial', indpred is not null)`,
  'pg_index where indrelid = t.oid and indisvalid and indexprs is null',
  'indexrelid',
);

const CHECKS = list(
  `json_build_object(
    'name', conname, 'expression', pg_get_expr(conbin, conrelid),
    'columns', ${columnNames('conrelid', 'conkey')})`,
  `pg_constraint where conrelid = t.oid and contype = 'c'`,
  'conname',
);

// The bits of tgtype are 1 for each row, 2 before, 4 insert, 8 delete, 16 update and 64 instead.
const TRIGGERS = list(
  `json_build_object(
    'write', write, 'timing', timing, 'fills', write = 'insert' and timing = 'before',
    'onlyDeletes', source ~* '\\mdelete\\s+from\\M' and source !~* '\\mupdate\\M')`,
  `(select write, (select prosrc from pg_proc where oid = tgfoid) as source,
      case when tgtype & 64 > 0 then 'instead' when tgtype & 3 = 3 then 'before' else 'after' end
        as timing
    from own_triggers join (values ('insert', 4), ('delete', 8), ('update', 16)) w(write, flag)
      on tgtype & flag > 0
    where root = t.oid
    union all
    select case ev_type when '2' then 'update' when '3' then 'insert' else 'delete' end,
      pg_get_ruledef(oid), case when is_instead then 'instead' else 'after' end
    from pg_rewrite where ev_class = t.oid and ev_type <> '1' and ev_enabled <> 'D') g`,
  'write, timing',
);

const tableJson = (rights: Rights) => `json_build_object(
  ${tableName('t')}, 'homeSchema', nspname, 'isView', relkind in ('v', 'm'),
  'unreadable', case
    when not ${rights.mayRead} then 'permission denied'
    when not relispopulated then 'the materialized view has not been populated' end,
  'primaryKey', ${columnNames('t.oid', `(select conkey from pg_constraint where conrelid = t.oid and contype = 'p')`)},
  'columns', ${columnsJson(rights)}, 'foreignKeys', ${FOREIGN_KEYS}, 'indexes', ${INDEXES}, 'checks', ${CHECKS},
  'triggers', ${TRIGGERS}, 'hasHeirs', relkind = 'r' and relhassubclass, ${rights.ofTable})`;

const DOMAIN_CHECKS = list(
  `json_build_object('name', conname, 'expression', pg_get_expr(conbin, 0))`,
  `pg_constraint where contypid = y.oid and contype = 'c'`,
  'conname',
);

// With a modifier of -1, format_type says `bpchar`; its `character` would mean one character.
const TYPE = `json_build_object(
  'name', typname, 'sqlType', format_type(y.oid, -1),
  'element', (select e.oid::int8 from pg_type e where e.oid = y.typelem and e.typarray = y.oid),
  'labels', case typtype when 'e' then
    ${list('enumlabel', 'pg_enum where enumtypid = y.oid', 'enumsortorder')} end,
  'domain', case typtype when 'd' then json_build_object(
    'base', typbasetype::int8, 'modifier', typtypmod, 'notNull', typnotnull,
    'hasDefault', typdefault is not null, 'checks', ${DOMAIN_CHECKS}) end)`;

// The result is text so that the application's own type parsers play no part.
const catalogJson = (rights: Rights) => `
  with recursive tables as (
    select c.oid, relname, relnamespace, relkind, relispopulated, relhassubclass, relowner,
      reloptions, relrowsecurity, nspname
    from pg_class c join pg_namespace n on n.oid = relnamespace
    where relkind in ('r', 'p', 'f', 'v', 'm') and not relispartition
      and nspname not in ('pg_catalog', 'information_schema')
      and (nspname = any(?::name[]) or pg_table_is_visible(c.oid))
  ), family(root, member) as (
    select oid, oid from tables
    union
    select root, inhrelid from family join pg_inherits on inhparent = member
  ), own_triggers as (
    select distinct root, tgtype, tgfoid from family join pg_trigger on tgrelid = member
    where not tgisinternal and tgenabled <> 'D'
  ), used(oid) as (
    select atttypid from pg_attribute join tables on attrelid = tables.oid
    union
    select case typtype when 'd' then typbasetype else typelem end from pg_type join used using (oid)
  )
  select json_strip_nulls(json_build_object(
    'tables', ${list(tableJson(rights), 'tables t', 'nspname, relname')},
    'types', (select json_object_agg(y.oid, ${TYPE}) from pg_type y join used using (oid))
  ))::text as catalog`;

export const readCatalog: CatalogReader = async (knex, schemas, forAnyRole = false) => {
  const { rows } = await knex.transaction(async (transaction) => {
    // Compiling this statement takes far longer than running it.
    // Behind a pooler, the search path that Knex set may be on another session.
    const path = searchPathSetting(knexSettingsOf(knex).searchPath);
    await transaction.raw(assignments('local', { jit: ['off'], ...path }).replaceAll('?', '\\?'));
    return queryUnprocessed<{ rows: [{ catalog: string }] }>(
      transaction,
      catalogJson(rightsOf(forAnyRole)),
      [schemas],
    );
  });
  const { tables, types } = JSON.parse(rows[0].catalog) as {
    tables: RawTable[];
    types: PostgresTypes;
  };
  return tables.map((table) => ({
    ...table,
    needsColumnList: table.columns.some(({ denied }) => denied?.includes('select')),
    columns: table.columns.map((column) => toColumn(column, table, types)),
    foreignKeys: table.foreignKeys.map(({ deferrable, ...key }) =>
      deferrable ? { ...key, deferral: new PostgresDeferral(...deferrable) } : key,
    ),
    checks: [...table.checks, ...table.columns.flatMap((column) => domainChecks(column, types))],
  }));
};

function toColumn(column: RawColumn, table: RawTable, types: PostgresTypes): CatalogColumn {
  const domains = domainsOf(types, column.type);
  const autoIncrement = column.identity !== '' || Boolean(column.default?.startsWith('nextval('));
  const hasDefault = column.default
    ? !/^NULL\b/.test(column.default)
    : autoIncrement || Boolean(domains[0]?.hasDefault);
  const labels = checkedLabels(column, table);
  return {
    name: column.name,
    ...(labels && { labels }),
    ...columnType(types, column.type, column.modifier),
    nullable: !column.notNull && !domains.some(({ notNull }) => notNull),
    hasDefault,
    autoIncrement,
    generated: column.generated || column.identity === 'a',
    ...(column.denied && { denied: column.denied }),
  };
}

/** Knex's `enum` is text with a check, unless it is asked for a native one. */
function checkedLabels({ quoted }: RawColumn, { checks }: RawTable): string[] | undefined {
  const label = /'((?:[^']|'')*)'::text/g;
  const check = checks.find(
    ({ expression }) =>
      expression.replace(label, '').replace(/\[(, )*\]/, '[]') === `(${quoted} = ANY (ARRAY[]))`,
  );
  const matches = check && Array.from(check.expression.matchAll(label));
  return matches?.map(([, text = '']) => text.replaceAll("''", "'"));
}

function domainChecks(column: RawColumn, types: PostgresTypes): Check[] {
  return domainsOf(types, column.type)
    .flatMap(({ checks }) => checks)
    .map(({ name, expression }) => ({
      name,
      expression: expression.replace(/'[^']*'|"[^"]*"|\bVALUE\b/g, (token) =>
        token === 'VALUE' ? column.quoted : token,
      ),
      columns: [column.name],
    }));
}
