import type { Knex } from 'knex';
import type { Viewer } from '../access/viewer.js';
import { unique } from '../collections.js';
import type { Database } from '../database/database.js';
import type { Session } from '../database/session.js';
import { whenCommitted } from '../orm/transactions.js';
import { consultRules } from '../read/consult-rules.js';
import { checkLocalIds } from '../request/local-ids.js';
import type { Operation } from '../request/operation.js';
import type { Query } from '../request/query/types.js';
import { affectedTypes } from './affected-types.js';
import { callAfterCommit } from './after-commit.js';
import { translate } from './apply/database-errors.js';
import { Batch, type Render } from './batch.js';
import { InvalidRecord } from './check/check-constraints.js';
import type { Changes } from './dry-run/change-list.js';
import { checkUndoable, DryRunEnded, rehearse } from './dry-run/index.js';
import type { Preview } from './dry-run/preview.js';
import { Presumption } from './shortcuts/presumption.js';
import { needsCommit } from './shortcuts/shared-commits.js';

interface Execution {
  readonly database: Database;
  readonly viewer: Viewer;
  readonly query: Query;
  readonly isAtomic: boolean;
  /** The application's own transaction. */
  readonly transaction?: Knex.Transaction;
  /** Is given the SQL of the write once that has been committed. */
  readonly onCommit?: (statements: Iterable<string>) => void;
}

/** The one write path: every operation of every route runs here, all or nothing. */
export async function execute<T>(
  operations: readonly Operation[],
  execution: Execution,
  render: Render<T>,
) {
  const { viewer, query, transaction, onCommit } = execution;
  checkLocalIds(operations);
  const affected = () =>
    unique(operations.flatMap((operation) => affectedTypes(operation, viewer, query.isDryRun)));
  if (query.isDryRun) checkUndoable(affected());
  const named = await consultRules(viewer, query, affected);

  const database = execution.database.as(viewer.identity);
  const { dialect } = database;
  const statements = onCommit && new Set<string>();
  const write = (presumption?: Presumption) => {
    const work = (session: Session) => {
      const context = { session: viewer.direct(session), viewer, named, dialect };
      const run = (preview?: Preview) =>
        new Batch(context, execution, { preview, presumption }).run(operations, render);
      if (query.isDryRun) return rehearse(context, execution.isAtomic, run);
      if (statements) session.listen((text) => statements.add(text));
      return presumption ? presumption.over(session, run) : run();
    };
    if (transaction) return database.writeWithin(transaction, work);
    return database.write(work, {
      isOneStatement: presumption !== undefined,
      isAlone: query.isDryRun,
      needsCommit: (statement) => needsCommit(viewer.schema.tables, statement),
    });
  };
  const presumption = transaction
    ? undefined
    : Presumption.of({ viewer, dialect }, operations, query);
  const written = presumption
    ? write(presumption).catch((error: unknown) =>
        presumption.mayHaveMisled(error) ? write() : Promise.reject(error),
      )
    : write();
  const { results, changes } = await written.catch(async (error: unknown) => {
    throw await explain(error, { ...execution, database });
  });

  const afterCommit = () => {
    if (statements) onCommit(statements);
    return callAfterCommit(changes, viewer);
  };
  if (transaction) whenCommitted(transaction, afterCommit);
  else if (statements || changes.length > 0) await afterCommit();
  return results;
}

/** What a request with `dryRun` would change. It throws what the real write would. */
export function dryRun<T>(
  operations: readonly Operation[],
  execution: Execution,
  render: Render<T>,
): Promise<Changes> {
  return execute(operations, execution, render).then(
    () => Promise.reject(new Error('The query asks for no dry run.')),
    (error: unknown) => (error instanceof DryRunEnded ? error.changes : Promise.reject(error)),
  );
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
