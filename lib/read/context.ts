import type { Viewer } from '../access/viewer.js';
import type { Session } from '../database/session.js';
import type { Dialect } from '../dialects/dialect.js';
import type { NamedFilter } from '../request/query/types.js';
import type { Sql } from '../sql/fragments.js';
import type { Allowance } from './allowance.js';

/** All that it takes to write SQL on a caller's behalf. */
export interface SqlContext {
  readonly dialect: Dialect;
  readonly viewer: Viewer;
  readonly named?: ReadonlyMap<NamedFilter, Sql | undefined>;
}

export interface ReadContext extends SqlContext {
  readonly session: Session;
  /** Set where less may be read than a response can hold. */
  readonly allowance?: Allowance;
}
