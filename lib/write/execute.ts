import type { Knex } from 'knex';
import type { Viewer } from '../access/viewer.js';
import { unique } from '../collections.js';
import { type Database, unavailable } from '../dialects/database.js';
import type { Session } from '../dialects/session.js';
import { report } from '../errors.js';
import { type Found, readResource } from '../read/index.js';
import { consultRules, type Reading, typesToList, typesToShow } from '../read/reading.js';
import { unscopedRowsOf } from '../read/sources.js';
import { withinOperation } from '../request/atomic.js';
import { checkLocalIds, linkagesOf, localKey } from '../request/local-ids.js';
import type { Operation } from '../request/operation.js';
import type { Query } from '../request/query/types.js';
import { isChildEnd, otherEnd } from '../schema/ends.js';
import type { Relationship, ResourceType } from '../schema/types.js';
import { applyPlan, type Hooked } from './apply.js';
import { InvalidRecord } from './checks.js';
import { whenCommitted } from './commit.js';
import { translate } from './database-errors.js';
import type { Plan } from './plan.js';
import { planOperation, wantRows } from './planner.js';
import { checkNoTag, checkPrecondition, currentLinkageState } from './preconditions.js';
import { References } from './references.js';
import { Rows, type StoredRow, type Writing } from './rows.js';

export interface Outcome {
  /** The resource as the database now holds it. */
  readonly found?: Awaited<ReturnType<typeof readResource>> & Found;
  /** The state of a written relationship, where reading it costs no more than the write did. */
  readonly linkageState?: string;
}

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

  const work = async (session: Session) => {
    const batch = new Batch({ session, viewer, named, dialect: database.dialect }, execution);
    return { outcomes: await batch.run(operations), hooked: batch.hooked };
  };
  let result: Awaited<ReturnType<typeof work>>;
  try {
    result = await (transaction ? database.writeWithin(transaction, work) : database.write(work));
  } catch (error) {
    const first =
      error instanceof Error && error.cause instanceof InvalidRecord ? error.cause : error;
    if (!(first instanceof InvalidRecord) || !first.hasChecks || transaction) {
      throw translate(error, { viewer });
    }
    throw await database
      .read(false, (session) => first.withChecks(session, viewer))
      .catch(() => error);
  }

  const afterCommit = () => callAfterCommit(result.hooked, viewer);
  if (transaction) whenCommitted(transaction, afterCommit);
  else await afterCommit();
  return result.outcomes;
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

/** One attempt at the operations of a request, in one transaction. */
class Batch {
  readonly hooked: Hooked[] = [];
  readonly #localIds = new Map<string, string>();

  constructor(
    private readonly reading: Reading,
    private readonly execution: Execution,
  ) {}

  async run(operations: readonly Operation[]): Promise<Outcome[]> {
    await this.#lockHierarchies(operations);
    const isBatch = operations.length > 1;
    if (isBatch) await this.#checkPreconditions(operations);
    const outcomes: Outcome[] = [];
    for (const [index, operation] of operations.entries()) {
      outcomes.push(await this.#within(index, () => this.#perform(operation, !isBatch)));
    }
    return outcomes;
  }

  #within<T>(index: number, work: () => Promise<T>): Promise<T> {
    if (!this.execution.isAtomic) return work();
    return work().catch((error: unknown) => {
      throw withinOperation(error, index);
    });
  }

  #begin() {
    const writing: Writing = { ...this.reading, rows: new Rows(this.reading) };
    return { writing, references: new References(writing, this.#localIds) };
  }

  /** Two writes that lock different rows can each add half of a loop, so they take turns. */
  async #lockHierarchies(operations: readonly Operation[]): Promise<void> {
    const { dialect, session } = this.reading;
    if (!dialect.mutex) return;
    const names = operations.flatMap((operation) => {
      const acyclic = relationshipsOf(operation).filter(({ association }) => association.acyclic);
      const isNewLeaf = operation.kind === 'create' && acyclic.length < 2;
      return isNewLeaf ? [] : acyclic.map(({ association }) => association.table.catalog.name);
    });
    for (const name of unique(names).sort()) {
      const { acquire, release } = dialect.mutex(`linkage:${name}`);
      if (release) session.cleanups.push(release);
      const { rows } = await session.run(acquire);
      if (rows[0]?.[0] === '0') throw unavailable('contention');
    }
  }

  /**
   * Locks the rows of all operations in one order, and compares every tag with the state that the
   * client saw: the one before the first operation.
   */
  async #checkPreconditions(operations: readonly Operation[]): Promise<void> {
    const { writing, references } = this.#begin();
    for (const operation of operations) wantRows(references, operation);
    await references.lock();
    for (const [index, operation] of operations.entries()) {
      const row = references.find(operation.type, operation.subject);
      if (operation.kind === 'create') continue;
      const isNew = () =>
        operations.some((it) => it.kind === 'create' && isSameSubject(it, operation));
      await this.#within(index, async () => {
        if (row) await checkPrecondition(writing, operation, row);
        else if (isNew()) checkNoTag(operation);
      });
    }
  }

  async #perform(operation: Operation, checksPrecondition: boolean): Promise<Outcome> {
    const { writing, references } = this.#begin();
    const { kind, type, subject } = operation;
    const pointer =
      kind === 'delete'
        ? subject.pointer
        : kind === 'link'
          ? operation.linkage.pointer
          : operation.input.pointer;
    const onLocked = async (row: StoredRow) => {
      if (checksPrecondition && kind !== 'create') await checkPrecondition(writing, operation, row);
    };
    let plan: Plan | undefined;
    try {
      plan = await planOperation(writing, operation, references, onLocked);
      for (const hooked of await applyPlan(writing, plan, pointer ?? '')) this.hooked.push(hooked);
    } catch (error) {
      throw translate(error, { viewer: writing.viewer, plan, pointer });
    }

    const row = plan.subject;
    if (kind === 'create' && subject.lid !== undefined) {
      this.#localIds.set(localKey(type, subject.lid), row.id!);
    }
    if (plan.isDoomed(row)) return {};
    if (kind !== 'link') {
      return {
        found: await readResource(writing, unscopedRowsOf(type), row.id!, this.execution.query),
      };
    }
    const { relationship, mode } = operation.linkage;
    const isTagged =
      operation.precondition.tags !== undefined || (mode === 'replace' && !this.execution.isAtomic);
    return isTagged ? { linkageState: await currentLinkageState(writing, relationship, row) } : {};
  }
}

function isSameSubject({ type, subject }: Operation, other: Operation): boolean {
  const member = other.subject.id === undefined ? 'lid' : 'id';
  return type === other.type && subject[member] === other.subject[member];
}

function relationshipsOf(operation: Operation): Relationship[] {
  const written = linkagesOf(operation).map(({ relationship }) => relationship);
  return operation.kind === 'create' && operation.parent
    ? [...written, operation.parent.relationship]
    : written;
}

/** The types whose rows an operation may look at, following whatever it may delete. */
function typesToWrite(operation: Operation, viewer: Viewer): ResourceType[] {
  const { type, kind } = operation;
  const presets = type.presets.filter((field) => field.kind === 'relationship');
  const relationships = [...relationshipsOf(operation), ...(kind === 'create' ? presets : [])];
  const types = [
    ...typesToShow(type, viewer),
    ...relationships.flatMap((it) => [it.owner, ...typesToList(it, viewer)]),
  ];
  const owned = relationships.filter(({ association }) => association.owned);
  const mortal = new Set(
    kind === 'delete' ? [type] : owned.map((it) => it.association.ends[0].type),
  );
  for (const dying of mortal) {
    for (const { association, end } of dying.ends) {
      const other = otherEnd(association, end);
      types.push(other.type);
      const action = end.onDelete ?? association.constraint?.onDelete;
      if (isChildEnd(association, other) && action === 'cascade') mortal.add(other.type);
    }
  }
  return types;
}
