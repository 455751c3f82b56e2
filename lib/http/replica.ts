import type { Viewer } from '../access/viewer.js';
import { unique } from '../collections.js';
import { Database } from '../database/database.js';
import { dialectOf } from '../dialects/index.js';
import type { ApiOptions } from '../options.js';
import { includedTypes } from '../read/consult-rules.js';
import { primaryOf } from '../request/query/index.js';
import type { Query } from '../request/query/types.js';
import type { Target } from '../request/target.js';
import type { Report } from '../schema/report.js';
import type { ResourceType, Schema } from '../schema/types.js';
import { variantsOf } from '../schema/variants.js';

export async function openReplica(
  { knex, replica, preparedStatements = true }: ApiOptions,
  schema: Schema,
  report: Report,
): Promise<Database | undefined> {
  if (!replica) return undefined;
  try {
    if (dialectOf(replica) !== dialectOf(knex))
      return report.mistake('createApi', '"replica" must be the same kind of database as "knex".');
    const database = await Database.open(replica, preparedStatements);
    // No mistake, as it may be a moment behind a migration.
    const missing = await missingFrom(database, schema);
    if (missing.length > 0) {
      const more = missing.length > 1 ? ` and ${missing.length - 1} more` : '';
      report.warnings.push(
        `The replica lacks ${missing[0]}${more}, so GETs may fail. Is it a current copy of the database?`,
      );
    }
    return database;
  } catch (error) {
    return report.mistake('createApi', `"replica" cannot be opened: ${(error as Error).message}`);
  }
}

/** The served tables, and their columns, that the replica does not have. */
async function missingFrom({ knex, dialect }: Database, { types, runAs }: Schema) {
  const served = unique(
    [...types.values()].flatMap(({ catalog, relationships }) => [
      catalog,
      ...[...relationships.values()].map(({ association }) => association.table.catalog),
    ]),
  );
  const schemas = unique(served.flatMap(({ schema }) => schema ?? []));
  const copies = await dialect.readCatalog(knex, schemas, runAs !== undefined);
  return served.flatMap(({ schema, name, columns }) => {
    const copy = copies.find((it) => it.name === name && it.schema === schema);
    if (!copy) return `the table "${name}"`;
    return columns
      .filter((column) => !copy.columns.some((it) => it.name === column.name))
      .map((column) => `the column "${name}.${column.name}"`);
  });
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
