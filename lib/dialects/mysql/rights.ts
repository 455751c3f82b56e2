import type { Knex } from 'knex';
import type { Connection, RowDataPacket } from 'mysql2';
import { unique } from '../../collections.js';
import { withConnection } from '../../orm/connections.js';
import { standard } from '../standard.js';

// `information_schema` leaves out what comes through roles, so the server is asked by trying.

interface Named {
  readonly schema: string;
  readonly table: string;
}

const ACCESS_DENIED = [1142, 1143];

export function qualified({ schema, table }: Named): string {
  return `${standard.quote(schema)}.${standard.quote(table)}`;
}

/** Straight to the driver, since an application would log the failures that Knex reports. */
function ask(knex: Knex, statement: string) {
  return withConnection(knex, async (connection) => {
    const [rows] = await (connection as Connection).promise().query<RowDataPacket[]>(statement);
    return rows;
  });
}

function isPermitted(knex: Knex, statement: string): Promise<boolean> {
  return ask(knex, statement).then(
    () => true,
    ({ errno = 0 }: { errno?: number }) => !ACCESS_DENIED.includes(errno),
  );
}

async function tryRights(knex: Knex, table: Named) {
  return {
    selectsAll: await isPermitted(knex, `select * from ${qualified(table)} limit 0`),
    deletes: await isPermitted(knex, `explain delete from ${qualified(table)} where false`),
  };
}

/** The rights that the list of columns does not show. */
export async function tableRights(knex: Knex, tables: readonly Named[]) {
  const rights = new Map<Named, Awaited<ReturnType<typeof tryRights>>>();
  for (const schema of unique(tables.map((it) => it.schema))) {
    // Rights on a table that does not exist are those on the whole schema.
    const common = await tryRights(knex, { schema, table: 'linkage_no_such_table' });
    for (const table of tables.filter((it) => it.schema === schema)) {
      rights.set(
        table,
        common.selectsAll && common.deletes ? common : await tryRights(knex, table),
      );
    }
  }
  return (table: Named) => rights.get(table)!;
}

/** Reads what foreign keys do on delete from their tables' definitions. Empty if unknown. */
export async function deleteRulesOf(knex: Knex, keys: readonly (Named & { name: string })[]) {
  const definitions = new Map<string, string>();
  for (const table of unique(keys.map(qualified))) {
    const [row = {}] = await ask(knex, `show create table ${table}`).catch(() => []);
    definitions.set(table, String(Object.values(row)[1]));
  }
  return (key: (typeof keys)[number]) => {
    const line = definitions
      .get(qualified(key))
      ?.split('\n')
      .find((it) => it.replace(/[`"]/g, '').includes(`CONSTRAINT ${key.name} FOREIGN KEY`));
    return /\) ON DELETE (CASCADE|SET NULL)/.exec(line ?? '')?.[1] ?? '';
  };
}
