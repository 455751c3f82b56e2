import type { Database, Server } from '../support/index.js';

export interface Statement {
  sql: string;
  bindings: any[];
}

export async function rowsReadOnPostgres(db: Database, { sql, bindings }: Statement) {
  const [row] = await db.sql(`explain (analyze, format json) ${sql}`, bindings);
  const rowsOf = (node) =>
    (node['Relation Name']
      ? (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops']
      : 0) + (node.Plans ?? []).reduce((sum, child) => sum + rowsOf(child), 0);
  return rowsOf(row['QUERY PLAN'][0].Plan) as number;
}

export function rowsReadOnMysql(db: Database, { sql, bindings }: Statement) {
  return db.knex.transaction(async (connection) => {
    const soFar = async () => {
      const [counters] = await connection.raw(`show session status like 'Handler\\_read%'`);
      return counters.reduce((sum, { Value }) => sum + Number(Value), 0);
    };
    const before = await soFar();
    await connection.raw(sql, bindings);
    return (await soFar()) - before;
  });
}

/** SQLite's plan has no figures. This counts its look-ups by an owner that an index gives in order. */
export async function seeksOnSqlite(db: Database, { sql, bindings }: Statement, owner: RegExp) {
  const steps = await db.sql(`explain query plan ${sql}`, bindings);
  // A ranking looks up a list of owners, and reads on.
  const spoilers = steps.filter(({ detail }) => /^(USE TEMP B-TREE|LIST SUBQUERY)/.test(detail));
  const inOrder = steps.filter(
    ({ parent, detail }) =>
      /^SEARCH .* INDEX /.test(detail) &&
      owner.test(detail) &&
      !spoilers.some((it) => it.parent === parent),
  );
  return inOrder.length;
}

export async function selectsOf({ knex }: Server, action: () => unknown): Promise<Statement[]> {
  const statements: Statement[] = [];
  const record = (statement) => statements.push(statement);
  knex.on('query', record);
  await action();
  knex.off('query', record);
  return statements.filter(({ sql }) => sql.startsWith('select'));
}
