import { unique } from '../collections.js';
import { readResource } from '../read/index.js';
import { readLinkageState } from '../read/members.js';
import type { Reading } from '../read/reading.js';
import { unscopedRowsOf } from '../read/sources.js';
import { withinOperation } from '../request/atomic.js';
import { localKey } from '../request/local-ids.js';
import { type Operation, pointerOf, relationshipsOf } from '../request/operation.js';
import type { Query } from '../request/query/types.js';
import type { MappedTable } from '../schema/types.js';
import { applyPlan, type Hooked } from './apply.js';
import { translate } from './database-errors.js';
import { takeTurn } from './locks.js';
import type { Plan } from './plan.js';
import { lockOperation, planOperation } from './planner.js';
import { checkNoTag, checkPrecondition } from './preconditions.js';
import { References } from './references.js';
import { Rows, type Writing } from './rows.js';

export interface Outcome {
  /** The resource as the database now holds it. */
  readonly found?: Awaited<ReturnType<typeof readResource>>;
  /** The state of a written relationship, where reading it costs no more than the write did. */
  readonly linkageState?: string;
}

/** One attempt at the operations of a request, in one transaction. */
export class Batch {
  readonly #hooked: Hooked[] = [];
  readonly #localIds = new Map<string, string>();
  /** The operations whose preconditions have been met ahead. */
  readonly #cleared = new Set<Operation>();

  constructor(
    private readonly reading: Reading,
    private readonly request: { readonly query: Query; readonly isAtomic: boolean },
  ) {}

  async run(operations: readonly Operation[]): Promise<{ outcomes: Outcome[]; hooked: Hooked[] }> {
    if (this.reading.dialect.mutex) await this.#lockHierarchies(operations);
    if (operations.length > 1) await this.#checkPreconditions(operations);
    const outcomes: Outcome[] = [];
    for (const [index, operation] of operations.entries()) {
      outcomes.push(await this.#within(index, () => this.#perform(operation)));
    }
    return { outcomes, hooked: this.#hooked };
  }

  #within<T>(index: number, work: () => Promise<T>): Promise<T> {
    if (!this.request.isAtomic) return work();
    return work().catch((error: unknown) => {
      throw withinOperation(error, index);
    });
  }

  #begin() {
    const { session, viewer, named, dialect } = this.reading;
    const writing: Writing = { session, viewer, named, dialect, rows: new Rows(this.reading) };
    return { writing, references: new References(writing, this.#localIds) };
  }

  /** Two writes that lock different rows can each add half of a loop, so they take turns. */
  async #lockHierarchies(operations: readonly Operation[]): Promise<void> {
    const tables = operations.flatMap((operation) => {
      const acyclic = relationshipsOf(operation).filter(({ association }) => association.acyclic);
      const isNewLeaf = operation.kind === 'create' && acyclic.length < 2;
      return isNewLeaf ? [] : acyclic.map(({ association }) => association.table);
    });
    const byName = (left: MappedTable, right: MappedTable) =>
      left.catalog.name < right.catalog.name ? -1 : 1;
    for (const table of unique(tables).sort(byName)) await takeTurn(this.reading, table);
  }

  /**
   * Locks the rows of all operations in one order, and compares every tag with the state that the
   * client saw: the one before the first operation.
   */
  async #checkPreconditions(operations: readonly Operation[]): Promise<void> {
    const { writing, references } = this.#begin();
    for (const operation of operations) references.wantAll(operation);
    await references.lock();
    for (const [index, operation] of operations.entries()) {
      if (operation.kind === 'create') continue;
      const row = references.find(operation.type, operation.subject);
      if (!row && !operations.some((other) => creates(other, operation))) continue;
      await this.#within(index, async () =>
        row ? checkPrecondition(writing, operation, row) : checkNoTag(operation),
      );
      this.#cleared.add(operation);
    }
  }

  async #perform(operation: Operation): Promise<Outcome> {
    const { writing, references } = this.#begin();
    const pointer = pointerOf(operation);
    let plan: Plan | undefined;
    try {
      const locked = await lockOperation(writing, operation, references);
      if (operation.kind !== 'create' && !this.#cleared.has(operation)) {
        await checkPrecondition(writing, operation, locked.subject);
      }
      plan = await planOperation(writing, locked);
      for (const hooked of await applyPlan(writing, plan, pointer ?? '')) this.#hooked.push(hooked);
    } catch (error) {
      throw translate(error, { viewer: writing.viewer, dialect: writing.dialect, plan, pointer });
    }

    const { kind, type, subject } = operation;
    if (kind === 'create' && subject.lid !== undefined) {
      this.#localIds.set(localKey(type, subject.lid), plan.subject.id!);
    }
    return this.#outcome(operation, plan);
  }

  async #outcome(operation: Operation, plan: Plan): Promise<Outcome> {
    const { reading, request } = this;
    const row = plan.subject;
    if (plan.isDoomed(row)) return {};
    if (operation.kind !== 'link') {
      return {
        found: await readResource(reading, unscopedRowsOf(row.type), row.id!, request.query),
      };
    }
    const { relationship, mode } = operation.linkage;
    const isTagged =
      operation.precondition.tags !== undefined || (mode === 'replace' && !request.isAtomic);
    return isTagged ? { linkageState: await readLinkageState(reading, relationship, row.key) } : {};
  }
}

/** Whether an operation creates the subject of another. */
function creates({ kind, type, subject }: Operation, other: Operation): boolean {
  const member = other.subject.id === undefined ? 'lid' : 'id';
  return kind === 'create' && type === other.type && subject[member] === other.subject[member];
}
