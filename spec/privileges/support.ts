import { randomBytes } from 'node:crypto';
import { byDialect, dialect, Server, useDatabase } from '../support/index.js';
import { run, serve } from '../triggers/support.js';

/** Serves the database as a role with only these grants, such as `select on boats`. */
export function useRole(
  statements: (string | string[])[],
  grants: string[],
  options?: Record<string, object>,
) {
  const [username, password] = [
    `linkage_${randomBytes(6).toString('hex')}`,
    randomBytes(9).toString('hex'),
  ];
  // Which host a MariaDB connection matches depends on the server's skip_name_resolve.
  const grantees =
    dialect === 'mysql' ? [`${username}@localhost`, `${username}@'127.0.0.1'`] : [username];
  const forEach = (statementsOf: (grantee: string) => string[]) =>
    run(db, grantees.map(statementsOf));

  // Before the database is dropped, and with it the connection.
  after('drop the role', async () => {
    api.stop();
    await api.knex?.destroy();
    if (!api.knex) return;
    await forEach((it) => [
      ...(dialect === 'postgres' ? [`drop owned by ${it}`] : []),
      `drop user ${it}`,
    ]);
  });
  const db = useDatabase((_, made) => run(made, statements));
  const api = new Server(db);
  before('start the API as the role', async () => {
    const login = byDialect({ postgres: 'password', mysql: 'identified by', sqlite: '' });
    await forEach((it) => [
      `create user ${it} ${login} '${password}'`,
      ...grants.map((grant) => `grant ${grant} to ${it}`),
    ]);
    await serve(api, Object.assign(new URL(db.url), { username, password }).href, options);
  });
  afterEach(function () {
    if (this.currentTest?.isFailed())
      for (const error of api.errors.splice(0)) console.error(error);
  });
  const revoke = (grant: string) => forEach((it) => [`revoke ${grant} from ${it}`]);
  return { db, api, revoke };
}

export const policies = (table: string, rules: Record<string, string>) => [
  `alter table ${table} enable row level security`,
  ...Object.entries(rules).map(
    ([command, rule]) => `create policy may_${command} on ${table} for ${command} ${rule}`,
  ),
];
