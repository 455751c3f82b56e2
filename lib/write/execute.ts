import type { Knex } from 'knex';
import type { Viewer } from '../access/viewer.js';
import { unique } from '../collections.js';
import type { Database } from '../dialects/database.js';
import type { Session } from '../dialects/session.js';
import { report } from '../errors.js';
import { consultRules } from '../read/reading.js';
import { checkLocalIds } from '../request/local-ids.js';
import type { Operation } from '../request/operation.js';
import type { Query } from '../request/query/types.js';
import type { Hooked } from './apply.js';
import { Batch } from './batch.js';
import { InvalidRecord } from './checks.js';
import { whenCommitted } from './commit.js';
import { translate } from './database-errors.js';
import { typesToWrite } from './reach.js';

export interface Execution {
  readonly database: Database;
  readonly viewer: Viewer;
  readonly query: Query;
  readonly isAtomic: boolean;
  /** The application's own transaction. */
  readonly transaction?: Knex.Transaction;
}

/** The one write path: every operation of every route runs here, all or nothing. */
export async function execute(operations: readonly Operation[], execution: Execution) {
  const { database, viewer, query, transaction } = execution;
  checkLocalIds(operations);
  const named = await consultRules(viewer, query, () =>
    unique(operations.flatMap((operation) => typesToWrite(operation, viewer))),
  );

  const work = (session: Session) =>
    new Batch({ session, viewer, named, dialect: database.dialect }, execution).run(operations);
  const written = transaction ? database.writeWithin(transaction, work) : database.write(work);
  const { outcomes, hooked } = await written.catch(async (error: unknown) => {
    throw await explain(error, execution);
  });

  if (transaction) whenCommitted(transaction, () => callAfterCommit(hooked, viewer));
  else if (hooked.length > 0) await callAfterCommit(hooked, viewer);
  return outcomes;
}

/** What can be said of a failure only once its transaction has ended. */
async function explain(error: unknown, { database, viewer, transaction }: Execution) {
  const invalid = [error, (error as Error | undefined)?.cause].find(
    (it) => it instanceof InvalidRecord,
  );
  if (!invalid?.hasChecks || transaction)
    return translate(error, { viewer, dialect: database.dialect });
  return database.read(false, (session) => invalid.withChecks(session, viewer)).catch(() => error);
}

/** The write has happened, so a failure here is reported and the client is not told. */
async function callAfterCommit(hooked: readonly Hooked[], { ctx }: Viewer): Promise<void> {
  for (const { edit, change } of hooked) {
    try {
      await edit.row.type.options.afterCommit?.(change, ctx);
    } catch (error) {
      report(error, ctx);
    }
  }
}
