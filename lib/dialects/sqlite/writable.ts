import type { Knex } from 'knex';

const REFUSED = /^SQLITE_(READONLY|CANTOPEN|PERM)/;

/** SQLite opens a file that it may not write without a word, so this tries a write and undoes it. */
export async function checkWritable(knex: Knex): Promise<void> {
  const transaction = await knex.transaction();
  try {
    await transaction.raw('pragma user_version = 1');
  } catch (error) {
    const { code = '' } = error as { code?: string };
    if (REFUSED.test(code)) {
      throw new Error(
        'The database is read-only. Writes need the right to change its file and its folder.',
      );
    }
    if (!code.startsWith('SQLITE_BUSY')) throw error;
  } finally {
    await transaction.rollback();
  }
}
