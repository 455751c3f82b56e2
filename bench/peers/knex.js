// Knex's settings for the peers that use it. The pools and pragmas are those of the other servers.
const PRAGMAS = 'PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL';
const pool = { min: 0, max: 10 };
// Where Knex has no RETURNING, it would log a warning at each insert.
const log = { warn() {} };

const sqliteDrivers = {
  sqlite3: (database, done) => database.exec(PRAGMAS, done),
  'better-sqlite3': (database, done) => done(null, database.exec(PRAGMAS)),
};

export function knexSettings({ dialect, url }, sqliteDriver) {
  if (dialect === 'postgres') return { client: 'pg', connection: url, pool };
  if (dialect === 'mariadb') return { client: 'mysql2', connection: url, pool, log };
  return {
    client: sqliteDriver,
    connection: { filename: url },
    log,
    useNullAsDefault: true,
    pool: { afterCreate: sqliteDrivers[sqliteDriver] },
  };
}
