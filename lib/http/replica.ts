import type { Viewer } from '../access/viewer.js';
import { Database } from '../database/database.js';
import { dialectOf } from '../dialects/index.js';
import type { ApiOptions } from '../options.js';
import { includedTypes } from '../read/consult-rules.js';
import { primaryOf } from '../request/query/index.js';
import type { Query } from '../request/query/types.js';
import type { Target } from '../request/target.js';
import type { Report } from '../schema/report.js';
import type { ResourceType } from '../schema/types.js';
import { variantsOf } from '../schema/variants.js';

export async function openReplica(
  { knex, replica, preparedStatements = true }: ApiOptions,
  report: Report,
): Promise<Database | undefined> {
  if (!replica) return undefined;
  try {
    if (dialectOf(replica) === dialectOf(knex))
      return await Database.open(replica, preparedStatements);
    report.mistake('createApi', '"replica" must be the same kind of database as "knex".');
  } catch (error) {
    report.mistake('createApi', `"replica" cannot be opened: ${(error as Error).message}`);
  }
  return undefined;
}

/** The replica, unless the read calls code of the application's that must share its connection. */
export function databaseFor(
  { target, query, viewer }: { target: Target; query: Query; viewer: Viewer },
  { database, replica }: { database: Database; replica?: Database },
): Database {
  if (!replica) return database;
  // A find hook may write. Under `runAs`, a query beside the read would lack the caller's identity.
  const needsPrimary = ({ traits, options, attributes }: ResourceType) =>
    traits.queriesInFinds ||
    (viewer.identity && (options.meta || attributes.some(({ compute }) => compute)));
  const shown = [primaryOf(target).type!, ...includedTypes(query.include)];
  return shown.flatMap(variantsOf).some(needsPrimary) ? database : replica;
}
