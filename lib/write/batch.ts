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
import { translate } from './apply/database-errors.js';
import type { ToldChange } from './apply/hooks.js';
import type { Applied } from './apply/index.js';
import type { WriteContext } from './context.js';
import { confirmForms } from './load/forms.js';
import { Hold } from './load/hold.js';
import { takeTurn } from './load/locks.js';
import { checkNoTag, checkPrecondition } from './load/preconditions.js';
import { References } from './load/references.js';
import { Rows } from './load/rows.js';
import { States } from './load/states.js';
import { perform } from './perform.js';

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

/** Runs inside the transaction, so that a write whose answer cannot be given is undone. */
export type Render<T> = (outcome: Outcome, previous: T | undefined) => T;

/** One attempt at the operations of a request, in one transaction. */
export class Batch {
  readonly #changes: ToldChange[] = [];
  /** The size of the rows that those changes hold. */
  #keptBytes = 0;
  readonly #earlier = { localIds: new Map<string, string>(), cleared: new Set<Operation>() };

  constructor(
    private readonly context: ReadContext,
    private readonly request: { readonly query: Query; readonly isAtomic: boolean },
  ) {}

  async run<T>(
    operations: readonly Operation[],
    render: Render<T>,
  ): Promise<{ results: T[]; changes: ToldChange[] }> {
    if (this.context.dialect.mutex) await this.#lockHierarchies(operations);
    if (operations.length > 1) await this.#checkPreconditions(operations);

    const { limits, types } = this.context.viewer.schema;
    const isKept =
      operations.length > 1 && [...types.values()].some((it) => it.options.afterCommit);
    const results: T[] = [];
    let previous: T | undefined;
    const answer = (index: number, outcome: Outcome) => {
      results[index] = previous = render(outcome, previous);
    };
    const awaitingTags = new Map<number, Tagged>();
    for (const [index, operation] of operations.entries()) {
      await this.#within(index, async () => {
        const hold = new Hold(limits.responseBytes, isKept, this.#keptBytes);
        const outcome = await this.#perform(operation, hold);
        if ('owner' in outcome) awaitingTags.set(index, outcome);
        else answer(index, outcome);
      });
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

  #newContext(hold?: Hold): WriteContext {
    const { session, viewer, named, dialect } = this.context;
    return { session, viewer, named, dialect, rows: new Rows(this.context, hold) };
  }

  /** Two writes that lock different rows can each add half of a loop, so they take turns. */
  async #lockHierarchies(operations: readonly Operation[]): Promise<void> {
    const tables = operations.flatMap((operation) => {
      const acyclic = relationshipsOf(operation).filter(({ association }) => association.acyclic);
      const isNewLeaf = operation.kind === 'create' && acyclic.length < 2;
      const written = [operation.type, ...relationshipsOf(operation).map(({ target }) => target)];
      const served = written.flatMap((type) => type.servedJoins).filter((it) => it.acyclic);
      return [...(isNewLeaf ? [] : acyclic.map((it) => it.association)), ...served].map(
        (it) => it.table,
      );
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

  async #perform(operation: Operation, hold: Hold): Promise<Outcome | Tagged> {
    const context = this.#newContext(hold);
    let performed: Applied;
    try {
      if (this.context.dialect.comparingAsStored) await confirmForms(context, operation);
      performed = await perform(context, operation, this.#earlier);
    } catch (error) {
      throw translate(error, { ...context, pointer: pointerOf(operation) });
    }
    for (const { type, change } of performed.changes) {
      if (!type.options.afterCommit) continue;
      this.#changes.push({ type, change });
      this.#keptBytes = hold.spent;
    }
    if (!performed.subject) return {};

    const { kind, type, subject } = operation;
    const { id = '', key } = performed.subject;
    if (kind === 'create' && subject.lid !== undefined) {
      this.#earlier.localIds.set(localKey(type, subject.lid), id);
    }
    return this.#outcome(operation, id, key);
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
