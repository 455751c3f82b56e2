import { bound, NOTHING, sql, verbatim } from '../../sql/fragments.js';
import type { Deferral } from '../catalog.js';
import { standard } from '../standard.js';
import { isBlank, tokenize } from './tokens.js';

const DEFERRED: Deferral = {
  begin: () => undefined,
  overriding: NOTHING,
  async nextValue(run, { schema, name }, column, taken) {
    const declared = sql`select dflt_value from pragma_table_info(${bound(name)}) where name = ${bound(column.name)}`;
    const counters = sql`select 1 from ${schema}sqlite_master where name = 'sqlite_sequence'`;
    const { rows } = await run(sql`select json_array((${declared}), exists (${counters})) as r`);
    const [expression, hasCounters] = rows[0] as [string | null, number];
    if (!column.autoIncrement) return expression === null ? undefined : verbatim(expression);

    // The writer has the database to itself, so the next rowid is known.
    const [table, key] = [name, column.name].map((it) => verbatim(standard.quote(it)));
    const counted = hasCounters
      ? sql`(select seq from ${schema}sqlite_sequence where name = ${bound(name)})`
      : sql`0`;
    const highest = sql`(select max(${key!}) from ${schema}${table!})`;
    return sql`max(ifnull(${highest}, 0), ifnull(${counted}, 0), cast(${bound(String(taken))} as integer)) + 1`;
  },
};

/** SQLite can postpone only all keys at once. Turning that off again would forget what is broken. */
const DEFERRABLE: Deferral = { ...DEFERRED, begin: () => sql`PRAGMA defer_foreign_keys = ON` };

/** For each foreign key in the order declared. SQLite keeps this nowhere but in the text of CREATE TABLE. */
export function parseDeferrals(createTable: string): (Deferral | undefined)[] {
  if (!/deferrable/i.test(createTable)) return [];
  const words = tokenize(createTable.toLowerCase()).filter((token) => !isBlank(token));
  const deferrals: (Deferral | undefined)[] = [];
  for (const [at, word] of words.entries()) {
    if (word === 'references') deferrals.push(undefined);
    if (word !== 'deferrable' || words[at - 1] === 'not' || deferrals.length === 0) continue;
    const isInitial = words[at + 1] === 'initially' && words[at + 2] === 'deferred';
    deferrals[deferrals.length - 1] = isInitial ? DEFERRED : DEFERRABLE;
  }
  return deferrals;
}
