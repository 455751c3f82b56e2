import { AbandonedError, type Caller } from '../database/abandonment.js';
import type { Database } from '../database/database.js';
import type { Session } from '../database/session.js';
import { ApiError } from '../errors.js';
import { readPlanned, renderPlanned } from '../http/represent.js';
import { needsSnapshot } from '../read/index.js';
import { explainRead } from '../read/refusals.js';
import { giveWay } from '../turns.js';
import { type Edition, editionOf } from './events.js';
import { SharedResults } from './shared-results.js';
import type { View } from './view.js';

/** How long one run of readers may keep a connection, and the process, from other requests. */
const LONGEST_RUN_MS = 50;

export type Outcome = Edition | { readonly error: unknown };

interface Reading {
  readonly database: Database;
  readonly caller: Caller;
  readonly onStatement: (text: string) => void;
  readonly onOutcome: (view: View, outcome: Outcome) => void;
}

/**
 * Reads for views that have one key. If the first read gives no code the request, its document is
 * everyone's. Otherwise each makes its own from the same rows, and sends only SQL that differs.
 */
export async function readTogether(views: readonly View[], reading: Reading): Promise<void> {
  let done = 0;
  while (done < views.length) {
    if (done > 0) await giveWay();
    done += await readSome(views.slice(done), reading);
  }
}

/** Uses one session, and resolves to the number of views that have had their outcome. */
async function readSome(views: readonly View[], reading: Reading): Promise<number> {
  const { caller, onStatement, onOutcome } = reading;
  const first = views[0]!;
  const database = reading.database.as(first.viewer.identity);
  const askedBefore = first.viewer.timesAsked;
  const isPersonal = () => first.viewer.timesAsked > askedBefore;
  const readFor = (view: View, session: Session) =>
    view.subscriber.inContext(async () =>
      editionOf(renderPlanned(view, await readPlanned(view, session))),
    );
  const giveAll = (outcome: Outcome) => {
    for (const view of views) onOutcome(view, outcome);
    return views.length;
  };

  let done = 0;
  async function work(session: Session): Promise<Edition | undefined> {
    const results = views.length > 1 ? (session.results = new SharedResults()) : undefined;
    session.listen(onStatement);
    let deadline = Infinity;
    for (const view of views.slice(done)) {
      const edition = await readFor(view, session);
      if (!isPersonal()) return edition;
      onOutcome(view, edition);
      done++;
      results?.seal();
      deadline = Math.min(deadline, performance.now() + LONGEST_RUN_MS);
      if (performance.now() > deadline) break;
    }
    return undefined;
  }

  try {
    const common = await first.subscriber.inContext(() =>
      database.read(needsSnapshot(first.target, first.query), work, caller),
    );
    return common ? giveAll(common) : done;
  } catch (thrown) {
    if (thrown instanceof AbandonedError) throw thrown;
    // An earlier reader's hook may have spoilt the transaction, so this one gets its own to fail in.
    if (done > 0) return done;
    const error = explainRead(thrown, database.dialect);
    if (error instanceof ApiError && (!isPersonal() || isOutage(error))) return giveAll({ error });
    onOutcome(first, { error });
    return 1;
  }
}

/** Whether the database was busy or out of reach, which says nothing of the document. */
export function isOutage(error: unknown): boolean {
  return error instanceof ApiError && error.problems[0]?.code === 'unavailable';
}
