import type { Knex } from 'knex';

/** Rows by table name, parents first. */
export type Rows = Record<string, readonly object[]>;

/** SQLite refuses an insert of more than 500 rows. */
const batchSize = 500;

/** Inserts rows that bring their own ids. Give the rows of one table the same columns. */
export async function insertRows(knex: Knex, tables: Rows): Promise<void> {
  for (const [table, rows] of Object.entries(tables)) {
    for (let start = 0; start < rows.length; start += batchSize) {
      await knex(table).insert(rows.slice(start, start + batchSize));
    }
    if (knex.client.dialect === 'postgresql') await advanceSequences(knex, table);
  }
}

/** PostgreSQL's sequences take no notice of the ids that an insert brings. */
async function advanceSequences(knex: Knex, table: string): Promise<void> {
  const quoted = knex.raw('??', [table]).toQuery();
  const { rows } = await knex.raw<{ rows: { name: string; sequence: string | null }[] }>(
    `select quote_ident(attname) as name, pg_get_serial_sequence(:quoted, attname) as sequence
     from pg_attribute where attrelid = cast(cast(:quoted as text) as regclass)
     and attnum > 0 and not attisdropped`,
    { quoted },
  );
  for (const { name, sequence } of rows) {
    if (sequence === null) continue;
    await knex.raw(`select setval(?, greatest(max(${name}), 0) + 1, false) from ??`, [
      sequence,
      table,
    ]);
  }
}
