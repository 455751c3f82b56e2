import { unique } from '../collections.js';
import type { ReadContext } from '../read/context.js';
import { findResource, readResource } from '../read/index.js';
import { rowsOf, unscopedRowsOf } from '../read/sources.js';
import { withinOperation } from '../request/atomic.js';
import { localKey } from '../request/local-ids.js';
import { type Operation, pointerOf, relationshipsOf } from '../request/operation.js';
import type { Query } from '../request/query/types.js';
import type { MappedTable, Relationship } from '../schema/types.js';
import { rootOf } from '../schema/variants.js';
import type { Key } from '../values/types.js';
import { slicesAtStake } from './affected-types.js';
import { translate } from './apply/database-errors.js';
import type { ToldChange } from './apply/hooks.js';
import type { Applied, Unfinished } from './apply/index.js';
import type { WriteContext } from './context.js';
import type { Preview } from './dry-run/preview.js';
import { confirmForms } from './load/forms.js';
import { Forthcoming } from './load/forthcoming.js';
import { Hold } from './load/hold.js';
import { takeTurn } from './load/locks.js';
import { checkNoTag, checkPrecondition } from './load/preconditions.js';
import { References } from './load/references.js';
import { Rows } from './load/rows.js';
import { States } from './load/states.js';
import { perform } from './perform.js';
import type { Presumption } from './shortcuts/presumption.js';
import { ReturnedRow } from './shortcuts/returned-row.js';

export interface Outcome {
  /** The resource as the database now holds it. */
  readonly found?: Awaited<ReturnType<typeof readResource>>;
  /** The state in which the request leaves a written relationship, if that is cheap or asked for. */
  readonly linkageState?: string;
}

/** A written relationship whose tag the answer holds. */
interface Tagged {
  readonly relationship: Relationship;
  readonly owner: Key;
}

/** An operation's outcome or, if it links to a later one's resource, the function that finishes it. */
type Progress = Outcome | Tagged | (() => Promise<Outcome | Tagged>);

/** Runs inside the transaction, so that a write whose answer cannot be given is undone. */
export type Render<T> = (outcome: Outcome, previous: T | undefined) => T;

/** One attempt at the operations of a request, in one transaction. */
export class Batch {
  readonly #changes: ToldChange[] = [];
  /** The size of the rows that those changes hold. */
  #keptBytes = 0;
  readonly #earlier = {
    localIds: new Map<string, string>(),
    cleared: new Set<Operation>(),
    forthcoming: undefined as Forthcoming | undefined,
  };

  constructor(
    private readonly context: ReadContext,
    private readonly request: { readonly query: Query; readonly isAtomic: boolean },
    private readonly manner: { readonly preview?: Preview; readonly presumption?: Presumption },
  ) {}

  async run<T>(
    operations: readonly Operation[],
    render: Render<T>,
  ): Promise<{ results: T[]; changes: ToldChange[] }> {
    if (this.context.dialect.mutex) await this.#takeTurns(operations);
    if (operations.length > 1) {
      await this.#checkPreconditions(operations);
      this.#earlier.forthcoming = new Forthcoming(operations);
    }

    const { limits, hasAfterCommit } = this.context.viewer.schema;
    const isKept = operations.length > 1 && hasAfterCommit;
    const results: T[] = [];
    let previous: T | undefined;
    const answer = (index: number, outcome: Outcome) => {
      results[index] = previous = render(outcome, previous);
    };
    const awaitingTags = new Map<number, Tagged>();
    const unfinished = new Map<number, () => Promise<Outcome | Tagged>>();
    const take = (index: number, work: () => Promise<Progress>) =>
      this.#within(index, async () => {
        const progress = await work();
        if (typeof progress === 'function') unfinished.set(index, progress);
        else if ('owner' in progress) awaitingTags.set(index, progress);
        else answer(index, progress);
      });
    for (const [index, operation] of operations.entries()) {
      const hold = new Hold(limits.responseBytes, isKept, this.#keptBytes);
      await take(index, () => this.#perform(operation, hold));
      if (this.#earlier.forthcoming?.isAwaited) continue;
      for (const [earlier, finish] of unfinished) await take(earlier, finish);
      unfinished.clear();
    }
    // A tag reads every member, so all operations on a relationship share that of its last state.
    const states = new States(this.context);
    for (const [index, { relationship, owner }] of awaitingTags) {
      await this.#within(index, async () =>
        answer(index, { linkageState: await states.ofLinkage(relationship, owner) }),
      );
    }
    return { results, changes: this.#changes };
  }

  #within<T>(index: number, work: () => Promise<T>): Promise<T> {
    if (!this.request.isAtomic) return work();
    return work().catch((error: unknown) => {
      throw withinOperation(error, index);
    });
  }

  #newContext(hold?: Hold, operation?: Operation): WriteContext {
    const { session, viewer, named, dialect } = this.context;
    const { forthcoming } = this.#earlier;
    const rows = new Rows(
      this.context,
      hold,
      forthcoming && ((row) => forthcoming.isExcused(row, operation)),
    );
    const reservation = operation && forthcoming?.reservations.of(operation);
    const { presumption } = this.manner;
    const returned =
      operation &&
      (presumption?.returned ??
        ReturnedRow.of(this.context, operation, this.request.query, session.canReturn));
    return { session, viewer, named, dialect, rows, reservation, presumption, returned };
  }

  /**
   * Two writes that lock different rows can each add half of a loop, or half of what takes a link into
   * a slice. So they take turns.
   */
  async #takeTurns(operations: readonly Operation[]): Promise<void> {
    const tables = operations.flatMap((operation) => {
      const acyclic = relationshipsOf(operation).filter(({ association }) => association.acyclic);
      const isNewLeaf = operation.kind === 'create' && acyclic.length < 2;
      const written = [operation.type, ...relationshipsOf(operation).map(({ target }) => target)];
      const served = written.flatMap((type) => type.servedJoins).filter((it) => it.acyclic);
      const linking = [
        ...(isNewLeaf ? [] : acyclic),
        ...slicesAtStake(operation, this.context.viewer),
      ];
      return [...linking.map((it) => it.association), ...served].map((it) => it.table);
    });
    const byName = (left: MappedTable, right: MappedTable) =>
      left.catalog.name < right.catalog.name ? -1 : 1;
    for (const table of unique(tables).sort(byName)) await takeTurn(this.context, table);
  }

  /**
   * Locks the rows of all operations in one order, and compares every tag with the state that the
   * client saw: the one before the first operation.
   */
  async #checkPreconditions(operations: readonly Operation[]): Promise<void> {
    const context = this.#newContext();
    const references = new References(context, this.#earlier.localIds);
    for (const operation of operations) references.wantAll(operation);
    await references.lock();
    const states = new States(context);
    for (const [index, operation] of operations.entries()) {
      if (operation.kind === 'create') continue;
      const row = references.find(operation.type, operation.subject);
      if (!row && !operations.some((other) => creates(other, operation))) continue;
      await this.#within(index, async () =>
        row ? checkPrecondition(states, operation, row) : checkNoTag(operation),
      );
      this.#earlier.cleared.add(operation);
    }
  }

  async #perform(operation: Operation, hold: Hold): Promise<Progress> {
    const context = this.#newContext(hold, operation);
    let performed: Applied | Unfinished;
    try {
      if (context.dialect.comparingAsStored) await confirmForms(context, operation);
      performed = await perform(context, operation, this.#earlier, this.manner.preview);
    } catch (error) {
      throw translate(error, { ...context, pointer: pointerOf(operation) });
    }
    const { kind, type, subject } = operation;
    if (kind === 'create' && performed.subject) {
      const { localIds, forthcoming } = this.#earlier;
      if (subject.lid !== undefined)
        localIds.set(localKey(type, subject.lid), performed.subject.id ?? '');
      forthcoming?.arrive(operation, performed.subject, 'finish' in performed);
    }

    this.#keepChanges(performed, hold);
    const outcomeOf = ({ subject: row }: Applied) =>
      row ? this.#outcome(operation, row.id ?? '', row.key) : {};
    if (!('finish' in performed)) {
      const found = performed.subject && context.returned?.found;
      return found ? { found } : outcomeOf(performed);
    }
    const { finish } = performed;
    return async () => {
      const finished = await finish();
      this.#keepChanges(finished, hold);
      return outcomeOf(finished);
    };
  }

  #keepChanges({ changes }: Applied | Unfinished, hold: Hold): void {
    for (const { type, change } of changes) {
      if (!type.options.afterCommit) continue;
      this.#changes.push({ type, change });
      this.#keptBytes = Math.max(this.#keptBytes, hold.spent);
    }
  }

  async #outcome(operation: Operation, id: string, key: Key): Promise<Outcome | Tagged> {
    const { context, request } = this;
    if (operation.kind === 'action') {
      // It may have deleted its record, or hidden it from the caller.
      return {
        found: await findResource(context, rowsOf(context, operation.type), id, request.query),
      };
    }
    if (operation.kind !== 'link') {
      return {
        found: await readResource(context, unscopedRowsOf(operation.type), id, request.query),
      };
    }
    const { relationship, mode } = operation.linkage;
    const isTagged =
      operation.precondition.tags !== undefined || (mode === 'replace' && !request.isAtomic);
    return isTagged ? { relationship, owner: key } : {};
  }
}

/** Whether an operation creates the subject of another. */
function creates({ kind, type, subject }: Operation, other: Operation): boolean {
  const member = other.subject.id === undefined ? 'lid' : 'id';
  return (
    kind === 'create' &&
    rootOf(type) === rootOf(other.type) &&
    subject[member] === other.subject[member]
  );
}
