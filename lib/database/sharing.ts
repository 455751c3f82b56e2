import type { Knex } from 'knex';
import type { Dialect } from '../dialects/dialect.js';
import { knexSettingsOf, poolSizeOf } from '../orm/connections.js';
import type { Terms } from '../orm/loan.js';
import type { Sql } from '../sql/fragments.js';

/** How the application's own queries can share a session's connection. */
export interface Sharing extends Terms {
  /** Whether no other will do for them: the pool has none, or none with the request's identity. */
  readonly isOnlyConnection: boolean;
}

interface Circumstances {
  /** Undefined in a transaction of the application's. */
  readonly begin?: readonly Sql[];
  readonly isFromPool?: boolean;
  /** Whether `runAs` applies, from which a query on another connection would escape. */
  readonly hasIdentity?: boolean;
}

export function sharingOf(
  { knex, dialect }: { knex: Knex; dialect: Dialect },
  { begin, isFromPool = true, hasIdentity = false }: Circumstances = {},
): Sharing {
  return {
    isInTransaction: begin?.length !== 0,
    takesWrites:
      hasIdentity || (isFromPool && !begin?.some(({ text }) => text.includes('READ ONLY'))),
    abortsOnError: Boolean(dialect.abortsOnError),
    patience: knexSettingsOf(knex).acquireConnectionTimeout,
    isOnlyConnection: hasIdentity || (isFromPool && poolSizeOf(knex) === 1),
  };
}
