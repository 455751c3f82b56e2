import { remember } from '../../collections.js';
import type { Change, ResourceWrite } from '../../options.js';
import { endsOf } from '../../schema/ends.js';
import { isSliced } from '../../schema/slices.js';
import type { End } from '../../schema/types.js';
import { isA } from '../../schema/variants.js';
import type { WriteContext } from '../context.js';
import type { RowLink } from '../load/row-link.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { type DeletionStep, judgedSteps, peersFor, type Plan, type Step, writeTo } from './plan.js';

/** What a plan does to one row. */
export interface Edit {
  readonly row: StoredRow;
  readonly operation: ResourceWrite;
  readonly values: Properties;
  readonly relationships: Record<string, { added: string[]; removed: string[] }>;
}

/** A plan row by row, as rules and hooks see it. The values that they set leave the plan alone. */
export class Edits {
  /** The rows that are linked to one that has no id yet. */
  readonly waiting = new Set<StoredRow>();
  readonly #byRow = new Map<StoredRow, Edit>();
  #subjectId: string | undefined;

  constructor(private readonly plan: Plan) {
    this.#subjectId = plan.subject.id;
    Object.assign(this.of(plan.subject).values, plan.values);
    for (const [row, values] of plan.valuesOfOthers ?? [])
      Object.assign(this.of(row).values, values);
    for (const row of plan.deletion.rows) if (row.type.observed) this.of(row);
    this.#noteLinks();
  }

  of(row: StoredRow): Edit {
    return remember(this.#byRow, row, () => ({
      row,
      operation: writeTo(this.plan, row),
      values: {},
      relationships: {},
    }));
  }

  /** The plan with the values as they are here. */
  asPlan(): Plan {
    const { subject } = this.plan;
    const others = [...this.#byRow.values()].filter(
      ({ row, values }) => row !== subject && Object.keys(values).length > 0,
    );
    const valuesOfOthers = new Map(others.map(({ row, values }) => [row, values]));
    return { ...this.plan, values: this.of(subject).values, valuesOfOthers };
  }

  /** Those that change anything on a type that has rules or hooks. */
  observed(): Edit[] {
    return [...this.#byRow.values()].filter(
      (edit) => edit.row.type.observed && this.#isChange(edit),
    );
  }

  /** The rows that a new resource is linked to can be told its id only once it has one. */
  learnId(id: string | undefined): void {
    this.#subjectId = id;
    this.#noteLinks();
  }

  async changeOf(
    context: WriteContext,
    { row, operation, values, relationships }: Edit,
  ): Promise<Change> {
    const idOf = () => this.#idOf(row);
    return {
      operation,
      type: row.type.name,
      get id() {
        return idOf();
      },
      record: row.isNew ? undefined : await row.record(context),
      values,
      relationships,
      transaction: await context.session.transaction(),
    } as Change;
  }

  #idOf(row: StoredRow): string | undefined {
    return row === this.plan.subject ? this.#subjectId : row.id;
  }

  /** Notes each link that changes on the rows at both of its ends, for the types that look. */
  #noteLinks(): void {
    const noted = new Map<string[], Set<string>>();
    const note = (
      step: Step | DeletionStep,
      link: RowLink,
      end: End,
      list?: 'added' | 'removed',
    ) => {
      const [row, other] = end === step.near ? [link.near, link.far] : [link.far, link.near];
      const peers =
        step.kind === 'deletion'
          ? end.relationships.filter((it) => !isSliced(it))
          : peersFor(step, link);
      const [{ relationships }, id] = [this.of(row), this.#idOf(other)];
      if (id === undefined && row !== other) this.waiting.add(row);
      for (const { near, property, owner, target, whole } of peers) {
        if (near !== end || !isA(row.type, owner) || !isA(other.type, target)) continue;
        const ids = (relationships[property] ??= { added: [], removed: [] })[list ?? 'added'];
        const known = remember(noted, ids, () => new Set(ids));
        // Among several types, an id alone says too little.
        const name = whole ? `${other.type.name}/${id}` : id;
        if (!list || id === undefined || name === undefined || known.has(name)) continue;
        known.add(name);
        ids.push(name);
      }
    };

    for (const step of [...judgedSteps(this.plan), ...this.plan.deletion.steps]) {
      const { added = [], edited = [], order = [] } = step.kind === 'deletion' ? {} : step;
      for (const end of endsOf(step.association)) {
        if (!end.type.observed) continue;
        for (const link of added) note(step, link, end, link.isTwinned ? undefined : 'added');
        for (const link of step.removed)
          note(step, link, end, link.isTwinned ? undefined : 'removed');
        for (const link of edited) note(step, link, end);
        if (order[0] && end === step.near) note(step, order[0], end);
      }
    }
  }

  #isChange({ row, operation, values, relationships }: Edit): boolean {
    const { subject, steps, deletion } = this.plan;
    const touches = ({ near, far }: RowLink) => near === row || far === row;
    return (
      operation !== 'update' ||
      Object.keys(values).length + Object.keys(relationships).length > 0 ||
      // A side that declares no relation has no name under which to list the change.
      row !== subject ||
      steps.some(({ added, removed }) => added.some(touches) || removed.some(touches)) ||
      deletion.steps.some(({ removed }) => removed.some(touches))
    );
  }
}
