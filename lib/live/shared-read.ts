import type { Viewer } from '../access/viewer.js';
import { AbandonedError, type Caller } from '../database/abandonment.js';
import type { Database } from '../database/database.js';
import type { Session } from '../database/session.js';
import { ApiError } from '../errors.js';
import { type ReadPlan, readPlanned, renderPlanned } from '../http/represent.js';
import { needsSnapshot } from '../read/index.js';
import { explainRead } from '../read/refusals.js';
import { giveWay } from '../turns.js';
import { type Edition, editionOf } from './events.js';
import { SharedResults } from './shared-results.js';
import type { Subscriber } from './subscriber.js';

/** How long one run of readers may keep a connection, and the process, from other requests. */
const LONGEST_RUN_MS = 50;

export type Outcome = Edition | { readonly error: unknown };

interface Reader {
  readonly subscriber: Subscriber;
  readonly viewer: Viewer;
}

/** Those whose views have one key. Any one's plan does for all, but for its viewer. */
export interface Audience {
  readonly plan: ReadPlan;
  readonly readers: Reader[];
}

interface SharedReadContext {
  readonly database: Database;
  readonly caller: Caller;
  readonly onStatement: (text: string) => void;
  readonly onOutcome: (subscriber: Subscriber, outcome: Outcome) => void;
}

/**
 * If the first reader's read calls no code of the application's, its document is everyone's.
 * Otherwise each makes their own from the same rows, and sends only the SQL that differs.
 */
export async function readTogether(
  { plan, readers }: Audience,
  reading: SharedReadContext,
): Promise<void> {
  let done = 0;
  while (done < readers.length) {
    if (done > 0) await giveWay();
    done += await readSome({ plan, readers: readers.slice(done) }, reading, done > 0);
  }
}

/** Uses one session, and resolves to the number of readers that have had their outcome. */
async function readSome(
  { plan, readers }: Audience,
  reading: SharedReadContext,
  isKnownPersonal: boolean,
): Promise<number> {
  const { caller, onStatement, onOutcome } = reading;
  const first = readers[0]!;
  const database = reading.database.as(first.viewer.identity);
  const askedBefore = first.viewer.timesAsked;
  // A viewer remembers its answers, so one whose read is tried again may not ask a second time.
  const isPersonal = () => isKnownPersonal || first.viewer.timesAsked > askedBefore;
  const giveAll = (outcome: Outcome) => {
    for (const { subscriber } of readers) onOutcome(subscriber, outcome);
    return readers.length;
  };

  let done = 0;
  let hasConnected = false;
  async function work(session: Session): Promise<Edition | undefined> {
    hasConnected = true;
    const results = readers.length > 1 ? (session.results = new SharedResults()) : undefined;
    session.listen(onStatement);
    let deadline = Infinity;
    for (const { subscriber, viewer } of readers.slice(done)) {
      const found = await subscriber.inContext(() => readPlanned({ ...plan, viewer }, session));
      const edition = subscriber.inContext(() => editionOf(renderPlanned(plan, found)));
      if (!isPersonal()) return edition;
      onOutcome(subscriber, edition);
      done++;
      results?.seal();
      deadline = Math.min(deadline, performance.now() + LONGEST_RUN_MS);
      if (performance.now() > deadline) break;
    }
    return undefined;
  }

  try {
    const common = await first.subscriber.inContext(() =>
      database.read(needsSnapshot(plan.target, plan.query), work, caller),
    );
    return common ? giveAll(common) : done;
  } catch (thrown) {
    if (thrown instanceof AbandonedError) throw thrown;
    // An earlier reader's hook may have spoilt the transaction, so this one gets its own to fail in.
    if (done > 0) return done;
    const error = explainRead(thrown, database.dialect);
    // Even an outage may be one reader's own, once their code has had its turn.
    if (error instanceof ApiError && !(hasConnected && isPersonal())) return giveAll({ error });
    onOutcome(first.subscriber, { error });
    return 1;
  }
}

/** Whether the database was busy or out of reach, which says nothing of the document. */
export function isOutage(error: unknown): boolean {
  return error instanceof ApiError && error.problems[0]?.code === 'unavailable';
}
