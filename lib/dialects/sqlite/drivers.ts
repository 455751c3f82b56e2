/** Each driver, with the versions that a project has to add for it. sqlite3 comes with Linkage. */
export const SQLITE_DRIVERS = {
  sqlite3: undefined,
  // Version 13 needs Node 22.
  'better-sqlite3': '12',
};
