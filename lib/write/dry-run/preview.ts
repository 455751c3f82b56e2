import { isSliced } from '../../schema/slices.js';
import type { Attribute, Relationship } from '../../schema/types.js';
import type { Applied, Unfinished } from '../apply/index.js';
import type { WriteContext } from '../context.js';
import type { RowLink, Sides } from '../load/row-link.js';
import type { Properties, StoredRow } from '../load/stored-row.js';
import { isOfTypes, judgedSteps, type Plan, type Step } from '../plan/plan.js';
import { ChangeList, type Resource } from './change-list.js';
import { type Consequences, consequencesOf, shownOn } from './consequences.js';

/** Notes what the plans of a dry run do, as far as the caller can see it. */
export class Preview {
  readonly changes = new ChangeList();
  #operations = 0;
  /** The id that the subject of the current operation has been given. */
  #newId: string | undefined;

  constructor(private readonly isAtomic: boolean) {}

  /** What an action's own code does is not known. */
  noteAction(subject: StoredRow): void {
    this.#operations++;
    this.changes.update(this.#resourceOf(subject), []);
  }

  async note(context: WriteContext, plan: Plan, apply: () => Promise<Applied | Unfinished>) {
    const { subject, deletion } = plan;
    const operation = this.isAtomic ? this.#operations++ : undefined;
    const foreseen = deletion.rows.size > 0 ? await consequencesOf(context, plan) : undefined;
    const applied = await apply();
    this.#newId = applied.subject?.id;

    if (subject.isNew) {
      const name = {
        type: subject.type.name,
        id: subject.id,
        lid: plan.operation.subject.lid,
        operation,
      };
      this.changes.create(this.#resourceOf(subject), name);
    }
    // A rule may have set what the caller is not to know of.
    this.#noteValues(subject, plan.values, (it) => context.viewer.knowsOf(it));
    for (const step of judgedSteps(plan)) this.#noteStep(context, subject, step);

    const noteRest = (done: Applied) => {
      this.#newId = done.subject?.id;
      for (const { edit } of done.changes) {
        if (edit.operation === 'update')
          this.#noteValues(edit.row, edit.values, (it) => context.viewer.canRead(it));
      }
      // A hook that has made the deletion soft has spared all but what the new plan names.
      const soft = { deleted: done.deletion.rows, ended: [], isPartial: false };
      if (foreseen) this.#noteDeletion(done.deletion === deletion ? foreseen : soft);
      return done;
    };
    if (!('finish' in applied)) return noteRest(applied);
    return { ...applied, finish: () => applied.finish().then(noteRest) };
  }

  #noteValues(row: StoredRow, values: Properties, isKnown: (it: Attribute) => boolean): void {
    const fields = row.type.attributes.filter(
      (it) => Object.hasOwn(values, it.property) && isKnown(it),
    );
    if (row.visible && fields.length > 0)
      this.changes.update(
        this.#resourceOf(row),
        fields.map(({ name }) => name),
      );
  }

  #noteStep(context: WriteContext, subject: StoredRow, step: Step): void {
    const { relationship, added, removed, edited, order, isImplied } = step;
    const all = shownOn(context, step.association, step.near);
    // A filtered relation is sure to show a link only if the request went through it.
    const shown = [
      ...all.filter((it) => it === relationship && !isImplied),
      ...all.filter((it) => !isSliced(it)),
    ];
    for (const link of removed) if (!link.isTwinned) this.#noteLink('unlinked', step, shown, link);
    for (const link of added) if (!link.isTwinned) this.#noteLink('linked', step, shown, link);
    const isRearranged = edited.length > 0 || (order && added.length + removed.length === 0);
    if (isRearranged && !isImplied)
      this.changes.update(this.#resourceOf(subject), [relationship.name]);
  }

  #noteDeletion({ deleted, ended, isPartial }: Consequences): void {
    for (const { relationship, links, ...sides } of ended) {
      for (const link of links)
        if (!deleted.has(link.far)) this.#noteLink('unlinked', sides, [relationship], link);
    }
    for (const row of deleted) if (row.visible) this.changes.delete(this.#resourceOf(row));
    this.changes.isPartial ||= isPartial;
  }

  #noteLink(
    list: 'linked' | 'unlinked',
    sides: Sides,
    shown: readonly Relationship[],
    link: RowLink,
  ): void {
    const { near, far } = link;
    const relationship = shown.find((it) => isOfTypes(it, sides, link));
    if (!relationship || !near.visible || !far.visible) return;
    const [owner, related] = relationship.near === sides.near ? [near, far] : [far, near];
    this.changes.link(list, this.#resourceOf(owner), relationship, this.#resourceOf(related));
  }

  #resourceOf({ type, id, isNew }: StoredRow): Resource {
    return { type, id: (isNew ? this.#newId : id) ?? '' };
  }
}
