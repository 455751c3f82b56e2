import type { Knex } from 'knex';
import { groupBy } from '../../collections.js';
import { queryUnprocessed } from '../../orm/connections.js';
import {
  type CatalogColumn,
  type CatalogReader,
  type Check,
  deleteAction,
  type ForeignKey,
  type Index,
  type Table,
  type Trigger,
  type Write,
} from '../catalog.js';
import { standard } from '../standard.js';
import { parseColumnType } from './column-type.js';
import { deleteRulesOf, qualified, tableRights } from './rights.js';

/** Every value is read as text, and null as the empty string. */
type Row<Name extends string> = Record<Name | 'schema' | 'table', string>;
type ColumnRow = Row<
  'name' | 'type' | 'nullable' | 'default' | 'defaultText' | 'extra' | 'collation' | 'privileges'
>;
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

  const tables = await read<Row<'type' | 'comment' | 'lacksTransactions'>>(`
    select ${OWNER}, table_type as type, table_comment as comment,
      engine in (select engine from information_schema.engines where transactions = 'NO')
        as lacksTransactions
    from information_schema.tables
    where table_schema in (?) and table_type <> 'SEQUENCE'
    order by table_schema, cast(table_name as binary)`);
  // MariaDB quotes a default that is text, and writes a null one as NULL.
  const columns = await read<ColumnRow>(`
    select ${OWNER}, column_name as name, column_type as type, is_nullable as nullable,
      ${isMariaDb ? `cast(column_default as binary) <> 'NULL'` : 'column_default is not null'} as \`default\`,
      column_default as defaultText, extra as extra, collation_name as \`collation\`,
      privileges as \`privileges\`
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
  const triggers = await read<Row<'event' | 'timing'>>(`
    select event_object_schema as \`schema\`, event_object_table as \`table\`,
      event_manipulation as event, action_timing as timing
    from information_schema.triggers where event_object_schema in (?)`);
  const rightsOn = await tableRights(knex, tables.rows);

  // A role whose grants are on single tables is not shown their referential actions.
  const ruleOf = ({ schema, table, name }: KeyRow) =>
    rules.of(schema, table).find((rule) => rule.name === name)?.onDelete;
  const declaredRuleOf = await deleteRulesOf(
    knex,
    keys.rows.filter((key) => !ruleOf(key)),
  );

  // MySQL gives the text of an expression with its quotes escaped.
  const expressionOf = (text: string) =>
    withBackticks(isMariaDb ? text : text.replace(/\\(['\\])/g, '$1'));

  const nameOf = (schema: string, name: string) =>
    schema === database ? { name } : { schema, name };

  function toForeignKey(parts: readonly KeyRow[]): ForeignKey {
    const first = parts[0]!;
    const { parentSchema, parent } = first;
    const parentColumns = columns.of(parentSchema, parent);
    return {
      columns: parts.map(({ column }) => column),
      table: nameOf(parentSchema, parent),
      references: parts.map(({ reference }) => spell(reference, parentColumns) ?? reference),
      onDelete: deleteAction(ruleOf(first) ?? declaredRuleOf(first)),
    };
  }

  return tables.rows.map((row): Table => {
    const { schema, table, type, comment } = row;
    const ownColumns = columns.of(schema, table);
    const ownChecks = checks
      .of(schema, table)
      .map(({ name, expression }) => toCheck(name, expressionOf(expression), ownColumns));
    const jsonChecks = ownChecks.filter(({ expression }) =>
      /^json_valid\(`([^`]|``)+`\)$/.test(expression),
    );
    const jsonColumns = jsonChecks.flatMap((check) => check.columns);
    const ownIndexes = toIndexes(indexes.of(schema, table), ownColumns);
    const described = ownColumns.map((column) => ({
      ...toColumn(column, jsonColumns.includes(column.name)),
      ...(isComputed(column.defaultText) && {
        defaultExpression: expressionOf(column.defaultText),
      }),
    }));
    const { selectsAll, deletes } = rightsOn(row);
    const isDenied = (privilege: 'select' | 'insert' | 'update') =>
      described.every(({ denied }) => denied?.includes(privilege));
    const denied: Write[] = (['insert', 'update'] as const).filter(isDenied);
    if (!deletes) denied.push('delete');
    return {
      ...nameOf(schema, table),
      homeSchema: schema,
      isView: type.endsWith('VIEW'),
      ...(isDenied('select') && { unreadable: 'permission denied' }),
      ...(ownColumns.length === 0 && { unreadable: comment || 'its columns cannot be read' }),
      columns: described,
      triggers: triggers.of(schema, table).map(toTrigger),
      denied,
      hasUnlistedColumns: !selectsAll,
      needsColumnList: !selectsAll || ownColumns.some(({ extra }) => extra.includes('INVISIBLE')),
      // MariaDB lets whoever can read a row lock it.
      ...(!isMariaDb && !deletes && isDenied('update') && { lockableRows: 'none' }),
      ...(row.lacksTransactions === '1' && {
        toGetTransactions: `ALTER TABLE ${qualified(row)} ENGINE = InnoDB;`,
      }),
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
  const [rows] = await queryUnprocessed<[Record<string, Cell>[]]>(knex, sql, bindings);
  return rows.map((row) => {
    const cells = Object.entries(row).map(([name, value]) => [name, String(value ?? '')]);
    return Object.fromEntries(cells) as R;
  });
}

/** MariaDB's JSON is text with a check. */
function toColumn(row: ColumnRow, isJson: boolean): CatalogColumn {
  const autoIncrement = row.extra.includes('auto_increment');
  const generated = /(VIRTUAL|STORED) GENERATED/.test(row.extra);
  const denied = (['select', 'insert', 'update'] as const).filter(
    (privilege) => !row.privileges.includes(privilege),
  );
  return {
    name: row.name,
    ...parseColumnType(row.type),
    ...(isJson && { kind: 'json' }),
    ...(row.collation && { collation: row.collation }),
    nullable: row.nullable === 'YES',
    hasDefault: autoIncrement || generated || row.default === '1',
    autoIncrement,
    generated,
    ...(denied.length > 0 && { denied }),
  };
}

/** Whether a default calls a function. */
const isComputed = (text: string) => /^\(*\w+\(.*\)$/s.test(text);

function toTrigger({ event, timing }: Row<'event' | 'timing'>): Trigger {
  const write = event.toLowerCase() as Write;
  if (timing === 'AFTER') return { write, timing: 'after', missesCascades: true };
  return { write, timing: 'before', fills: write === 'insert', missesCascades: true };
}

/** Under ANSI_QUOTES the server writes names in double quotes. Backticks hold in every mode. */
function withBackticks(expression: string): string {
  return expression.replace(
    /'(?:[^'\\]|\\.)*'|`[^`]*`|"((?:[^"]|"")*)"/gs,
    (token, name?: string) =>
      name === undefined ? token : standard.quote(name.replaceAll('""', '"')),
  );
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

function toCheck(name: string, expression: string, tableColumns: readonly ColumnRow[]): Check {
  const names = Array.from(expression.matchAll(/'(?:[^'\\]|\\.)*'|`((?:[^`]|``)+)`/gs)).flatMap(
    ([, quoted]) => (quoted && spell(quoted.replaceAll('``', '`'), tableColumns)) || [],
  );
  return { name, expression, columns: [...new Set(names)] };
}

function spell(column: string, tableColumns: readonly ColumnRow[]): string | undefined {
  return tableColumns.find(({ name }) => name.toLowerCase() === column.toLowerCase())?.name;
}
