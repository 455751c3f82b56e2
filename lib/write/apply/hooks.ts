import type { Change } from '../../options.js';
import type { ResourceType } from '../../schema/types.js';
import type { WriteContext } from '../context.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { type Edit, Edits } from '../plan/edits.js';
import { hasTurn, type Plan, type Turn } from '../plan/plan.js';

export interface ToldChange {
  readonly type: ResourceType;
  readonly change: Change;
}

export interface ToldEdit extends ToldChange {
  readonly edit: Edit;
}

/** The `beforeWrite` and `afterWrite` calls of one plan. */
export class Hooks {
  private constructor(
    private readonly context: WriteContext,
    private readonly plan: Plan,
    private readonly edits: Edits,
    readonly changes: readonly ToldEdit[],
  ) {}

  static async of(context: WriteContext, plan: Plan, turn: Turn = 'present'): Promise<Hooks> {
    const edits = new Edits(plan);
    const changes = [];
    for (const edit of edits.observed()) {
      if (!hasTurn(plan, edit.row, turn)) continue;
      changes.push({ edit, type: edit.row.type, change: await edits.changeOf(context, edit) });
    }
    return new Hooks(context, plan, edits, changes);
  }

  /** The subject's values, as `beforeWrite` has left them. */
  get values(): Properties {
    return this.edits.of(this.plan.subject).values;
  }

  /** The rows whose `beforeWrite` can give them values. */
  get editable(): StoredRow[] {
    return this.changes.filter(({ type }) => type.options.beforeWrite).map(({ edit }) => edit.row);
  }

  /** The other rows to which `beforeWrite` gave values. */
  editsOfOthers(): Edit[] {
    return this.changes
      .map(({ edit }) => edit)
      .filter(({ row, values }) => row !== this.plan.subject && Object.keys(values).length > 0);
  }

  beforeWrite(): Promise<void> {
    return this.#call('beforeWrite', (row) => !this.edits.waiting.has(row));
  }

  /** `beforeWrite` for the rows that had to wait for the id of a new subject. */
  beforeLinking({ isNew, id }: StoredRow): Promise<void> {
    if (isNew && this.changes.length > 0) this.edits.learnId(id);
    return this.#call('beforeWrite', (row) => this.edits.waiting.has(row));
  }

  afterWrite(): Promise<void> {
    return this.#call('afterWrite', () => true);
  }

  async #call(name: 'beforeWrite' | 'afterWrite', isDue: (row: StoredRow) => boolean) {
    const { session, viewer } = this.context;
    for (const { edit, type, change } of this.changes) {
      if (!type.options[name] || !isDue(edit.row)) continue;
      await session.joiningIfBlocked(() => type.options[name]?.(change, viewer.ctx));
    }
  }
}
