import type { Knex } from 'knex';
import { groupBy } from '../../collections.js';
import { deleteAction, queryCatalog } from '../catalog-query.js';
import type { CatalogColumn, CatalogReader, Check, ForeignKey, Index, Table } from '../catalog.js';
import { parseColumnType } from './column-type.js';

/** Every value is read as text, and null as the empty string. */
type Row<Name extends string> = Record<Name | 'schema' | 'table', string>;
type ColumnRow = Row<'name' | 'type' | 'nullable' | 'default' | 'extra' | 'collation'>;
type IndexRow = Row<'name' | 'column' | 'nonUnique'>;
type KeyRow = Row<'name' | 'column' | 'parentSchema' | 'parent' | 'reference'>;
type RuleRow = Row<'name' | 'onDelete'>;
type CheckRow = Row<'name' | 'expression'>;

const OWNER = 'table_schema as `schema`, table_name as `table`';

export const readCatalog: CatalogReader = async (knex, otherSchemas) => {
  const [server] = await select<{ database: string; version: string }>(
    knex,
    'select database() as `database`, version() as version',
  );
  const { database, version } = server!;
  const isMariaDb = version.includes('MariaDB');

  // MariaDB joins these views slowly, so each is read alone.
  async function read<R extends Row<never>>(sql: string) {
    const rows = await select<R>(knex, sql, [[database, ...otherSchemas]]);
    const groups = groupBy(rows, ({ schema, table }) => `${schema}\0${table}`);
    return {
      rows,
      of: (schema: string, table: string): R[] => groups.get(`${schema}\0${table}`) ?? [],
    };
  }

  const tables = await read<Row<'type' | 'comment'>>(`
    select ${OWNER}, table_type as type, table_comment as comment from information_schema.tables
    where table_schema in (?) and table_type <> 'SEQUENCE'
    order by table_schema, cast(table_name as binary)`);
  // MariaDB quotes a default that is text, and writes a null one as NULL.
  const columns = await read<ColumnRow>(`
    select ${OWNER}, column_name as name, column_type as type, is_nullable as nullable,
      ${isMariaDb ? `cast(column_default as binary) <> 'NULL'` : 'column_default is not null'} as \`default\`,
      extra as extra, collation_name as \`collation\`
    from information_schema.columns where table_schema in (?) order by ordinal_position`);
  const indexes = await read<IndexRow>(`
    select ${OWNER}, index_name as name, column_name as \`column\`, non_unique as nonUnique
    from information_schema.statistics
    where table_schema in (?) and index_type not in ('FULLTEXT', 'SPATIAL')
    order by index_name, seq_in_index`);
  const keys = await read<KeyRow>(`
    select ${OWNER}, constraint_name as name, column_name as \`column\`,
      referenced_table_schema as parentSchema, referenced_table_name as parent,
      referenced_column_name as reference
    from information_schema.key_column_usage
    where table_schema in (?) and referenced_table_name is not null
    order by constraint_name, ordinal_position`);
  const rules = await read<RuleRow>(`
    select constraint_schema as \`schema\`, table_name as \`table\`, constraint_name as name,
      delete_rule as onDelete
    from information_schema.referential_constraints where constraint_schema in (?)`);
  const checks = await read<CheckRow>(`
    select constraint_schema as \`schema\`, table_name as \`table\`, constraint_name as name,
      check_clause as expression
    from information_schema.check_constraints
    ${isMariaDb ? '' : 'join information_schema.table_constraints using (constraint_schema, constraint_name)'}
    where constraint_schema in (?) ${isMariaDb ? '' : `and constraint_type = 'CHECK'`}`);

  const nameOf = (schema: string, name: string) =>
    schema === database ? { name } : { schema, name };

  function toForeignKey(parts: readonly KeyRow[]): ForeignKey {
    const { schema, table, name, parentSchema, parent } = parts[0]!;
    const rule = rules.of(schema, table).find((candidate) => candidate.name === name);
    const parentColumns = columns.of(parentSchema, parent);
    return {
      columns: parts.map(({ column }) => column),
      table: nameOf(parentSchema, parent),
      references: parts.map(({ reference }) => spell(reference, parentColumns) ?? reference),
      onDelete: deleteAction(rule?.onDelete ?? ''),
    };
  }

  return tables.rows.map(({ schema, table, type, comment }): Table => {
    const ownColumns = columns.of(schema, table);
    const ownChecks = checks.of(schema, table).map((row) => toCheck(row, ownColumns));
    const jsonChecks = ownChecks.filter(({ expression }) =>
      /^json_valid\(`([^`]|``)+`\)$/.test(expression),
    );
    const jsonColumns = jsonChecks.flatMap((check) => check.columns);
    const ownIndexes = toIndexes(indexes.of(schema, table), ownColumns);
    return {
      ...nameOf(schema, table),
      homeSchema: schema,
      isView: type.endsWith('VIEW'),
      ...(ownColumns.length === 0 && { unreadable: comment || 'its columns cannot be read' }),
      columns: ownColumns.map((row) => toColumn(row, jsonColumns.includes(row.name))),
      primaryKey: ownIndexes.find(({ name }) => name === 'PRIMARY')?.columns ?? [],
      foreignKeys: Array.from(
        groupBy(keys.of(schema, table), ({ name }) => name).values(),
        toForeignKey,
      ),
      indexes: ownIndexes,
      checks: ownChecks.filter((check) => !jsonChecks.includes(check)),
    };
  });
};

async function select<R>(knex: Knex, sql: string, bindings?: unknown[]): Promise<R[]> {
  type Cell = string | number | Buffer | null;
  const [rows] = await queryCatalog<[Record<string, Cell>[]]>(knex, sql, bindings);
  return rows.map((row) => {
    const cells = Object.entries(row).map(([name, value]) => [name, String(value ?? '')]);
    return Object.fromEntries(cells) as R;
  });
}

/** MariaDB's JSON is text with a check. */
function toColumn(row: ColumnRow, isJson: boolean): CatalogColumn {
  const autoIncrement = row.extra.includes('auto_increment');
  const generated = /(VIRTUAL|STORED) GENERATED/.test(row.extra);
  return {
    name: row.name,
    ...parseColumnType(row.type),
    ...(isJson && { kind: 'json' }),
    ...(row.collation && { collation: row.collation }),
    nullable: row.nullable === 'YES',
    hasDefault: autoIncrement || generated || row.default === '1',
    autoIncrement,
    generated,
  };
}

function toIndexes(rows: readonly IndexRow[], tableColumns: readonly ColumnRow[]): Index[] {
  return [...groupBy(rows, ({ name }) => name).values()]
    .filter((parts) => parts.every(({ column }) => column !== ''))
    .map((parts) => ({
      name: parts[0]!.name,
      // The keys of a system-versioned table end in a column that nobody can see.
      columns: parts.flatMap(({ column }) => spell(column, tableColumns) ?? []),
      unique: parts[0]!.nonUnique === '0',
      partial: false,
    }));
}

function toCheck({ name, expression }: CheckRow, tableColumns: readonly ColumnRow[]): Check {
  const names = Array.from(expression.matchAll(/'(?:[^'\\]|\\.)*'|`((?:[^`]|``)+)`/gs)).flatMap(
    ([, quoted]) => (quoted && spell(quoted.replaceAll('``', '`'), tableColumns)) || [],
  );
  return { name, expression, columns: [...new Set(names)] };
}

function spell(column: string, tableColumns: readonly ColumnRow[]): string | undefined {
  return tableColumns.find(({ name }) => name.toLowerCase() === column.toLowerCase())?.name;
}
