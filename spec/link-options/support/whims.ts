import fc from 'fast-check';
import { type Database, dialect } from '../../support/database.js';
import { keep, refuse, run, trigger } from '../../triggers/support.js';
import { associations, tables as ofResources } from './agency.js';

// Triggers on every table of the agency, which skip or refuse the rows that `whims` names.

export const WHIM = 'Not this row';

const events = ['insert', 'update', 'delete'] as const;
const tables = [...new Set([...ofResources, ...associations.map(({ table }) => table)])];
const LOTS = 3;
const codeOf = dialect === 'sqlite' ? 'unicode' : 'ascii';

export const whim = fc.record({
  target: fc.constantFrom(...tables),
  event: fc.constantFrom(...events),
  lot: fc.nat(LOTS - 1),
  deed: fc.constantFrom('skip', 'skip', 'skip', 'refuse'),
});

export async function addWhims(db: Database) {
  await db.sql(
    'create table whims (target varchar(20), event varchar(9), lot int, deed varchar(9))',
  );
  for (const table of tables) {
    const columns = Object.keys(await db.knex(table).columnInfo());
    for (const event of events) {
      const row = event === 'insert' ? 'new' : 'old';
      // A new row has no id yet.
      const number = columns.includes('name')
        ? `${codeOf}(substr(${row}.name, length(${row}.name)))`
        : `(${row}.${columns[0]} + ${row}.${columns[1]})`;
      const isTo = (deed: string) =>
        `exists (select 1 from whims where target = '${table}' and event = '${event}'
                 and lot = ${number} % ${LOTS} and deed = '${deed}')`;
      const canSkip = dialect !== 'mysql' || event === 'update';
      await run(db, [
        trigger(table, event, refuse(WHIM), isTo('refuse')),
        canSkip ? trigger(table, event, keep(...columns), isTo('skip')) : [],
      ]);
    }
  }
}
