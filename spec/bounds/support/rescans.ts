import { expect } from 'chai';
import { byDialect, type Database, dialect } from '../../support/index.js';

interface PlanNode {
  'Node Type': string;
  'Rows Removed by Join Filter'?: number;
  'Rows Removed by Filter'?: number;
  'Actual Loops': number;
  Plans?: PlanNode[];
}

/** More than the tables of a spec hold, and far fewer than the square of a list. */
const MANY_ROWS = 20_000;

const AUTO_EXPLAIN = `load 'auto_explain'; set auto_explain.log_min_duration = 0;
  set auto_explain.log_analyze = on; set auto_explain.log_timing = off;
  set auto_explain.log_format = json; set auto_explain.log_level = notice`;

function wastefulNodes(node: PlanNode): string[] {
  const removed =
    (node['Rows Removed by Join Filter'] ?? 0) + (node['Rows Removed by Filter'] ?? 0);
  const wasted = removed * node['Actual Loops'];
  const own = wasted > MANY_ROWS ? [`${node['Node Type']} passes over ${wasted} rows`] : [];
  return [...own, ...(node.Plans ?? []).flatMap(wastefulNodes)];
}

/**
 * A Knex instance of one connection, and the steps in its plans that go through a list once for
 * each row of another. PostgreSQL reports the plans that it ran; the others explain the updates.
 */
export function useRescans(db: Database) {
  const plans: PlanNode[] = [];
  function afterCreate(connection, done) {
    if (dialect !== 'postgres') return done();
    connection.on('notice', ({ message }) =>
      plans.push(JSON.parse(message.slice(message.indexOf('{'))).Plan),
    );
    connection.query(AUTO_EXPLAIN, done);
  }
  const knex = db.open({ pool: { min: 0, max: 1, afterCreate } });

  async function onSqlite({ sql, bindings }) {
    const steps = await db.sql(`explain query plan ${sql}`, bindings);
    const loops = steps.filter(
      ({ parent, detail }) => parent === 0 && /^(SCAN|SEARCH)/.test(detail),
    );
    const details = loops.map(({ detail }) => detail as string);
    return details.at(-1)!.startsWith('SEARCH listed USING AUTOMATIC') ? [] : details;
  }

  async function onMysql({ sql, bindings }) {
    const [, inner] = await db.sql(`explain ${sql}`, bindings);
    const isByMember = inner.type.endsWith('ref') && /\.(c0|id|song_id)\b/.test(inner.ref);
    return isByMember ? [] : [JSON.stringify(inner)];
  }

  async function rescansIn(action: () => Promise<unknown>): Promise<string[]> {
    const updates: { sql: string; bindings: unknown[] }[] = [];
    const record = (query) => query.sql.startsWith('update') && updates.push(query);
    plans.length = 0;
    knex.on('query', record);
    await action().finally(() => knex.off('query', record));
    expect(dialect === 'postgres' ? plans : updates).not.to.be.empty;
    return byDialect({
      sqlite: async () => (await Promise.all(updates.map(onSqlite))).flat(),
      postgres: async () => plans.flatMap(wastefulNodes),
      mysql: async () => (await Promise.all(updates.map(onMysql))).flat(),
    })();
  }
  return { knex, rescansIn };
}
