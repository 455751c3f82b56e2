import { type Problem, problem } from '../../errors.js';
import { foreignKeysOf } from '../../schema/ends.js';
import { widestOn } from '../../schema/slices.js';
import { marks } from '../../schema/variants.js';
import type { StoredLinkage } from '../load/stored-linkage.js';
import { nameOf } from '../load/stored-row.js';
import { childOf, type KeyStep, keyStepsOf, type LinkPlan, type Step } from './plan.js';

// A polymorphic key holds one link at a time, in one of several associations.

/** The steps that take children from parents of other types than those that `steps` give them. */
export function departures(linkages: readonly StoredLinkage[], steps: readonly Step[]): KeyStep[] {
  return linkages.flatMap(({ asked: { pointer, isPreset }, elsewhere }) =>
    elsewhere.flatMap(({ association, links }): KeyStep | [] => {
      const leaving = new Set(
        keyStepsOf(steps)
          .filter((it) => it.association === association)
          .flatMap((it) => it.removed.map((link) => childOf(it, link))),
      );
      const removed = links
        .filter(({ near }) => !leaving.has(near))
        .map((link) => ({ ...link, pointer }));
      if (removed.length === 0) return [];
      const relationship = widestOn(association);
      const { child: near, parent: far } = association;
      return {
        kind: 'ownKey',
        association,
        near,
        far,
        relationship,
        pointer,
        isPreset,
        isImplied: true,
        added: [],
        removed,
        edited: [],
      };
    }),
  );
}

/** `owned` and `reassign: false`, of the old parent or of the new, keep a child where it is. */
export function refusedTypeChanges({ steps }: LinkPlan): Problem[] {
  const onKeys = keyStepsOf(steps).filter(({ association }) => association.siblings.length > 0);
  return onKeys.flatMap((from) =>
    onKeys
      .filter((to) => from.association.siblings.includes(to.association))
      .filter((to) => to.isPreset || [from, to].some(({ association }) => association.child.pinned))
      .flatMap((to) => {
        const moved = new Set(to.added.map((link) => childOf(to, link)));
        return from.removed
          .map((link) => childOf(from, link))
          .filter((child) => moved.has(child))
          .map((child) => {
            const advice =
              from.association.owned || to.association.owned
                ? 'Create a new one instead.'
                : 'Unlink it there first.';
            return problem(
              'already-linked',
              `The resource ${nameOf(child)} is linked to another and cannot be moved. ${advice}`,
              { pointer: to.pointer },
            );
          });
      }),
  );
}

/** Where the type column is an attribute, a new value in it would make the same id mean another row. */
export function strayTypeChanges(
  { subject, values, steps }: LinkPlan,
  pointer: string | undefined,
): Problem[] {
  for (const { parent, siblings } of foreignKeysOf(subject.type)) {
    const { discriminator, linkColumns, unclear } = parent;
    const changed = unclear?.typeColumns.find(({ property }) => Object.hasOwn(values, property));
    if (changed && !subject.isNew && !subject.valuesOf(linkColumns).includes(null)) {
      const detail = `"${changed.property}" says to which type the resource is linked. Unlink it first.`;
      return [problem('key-conflict', detail, { pointer })];
    }
    if (!discriminator || !Object.hasOwn(values, discriminator.column.property)) continue;
    const onKey = keyStepsOf(steps).filter(
      ({ association }) => association.parent === parent || siblings.includes(association),
    );
    const linking = onKey.find((step) =>
      step.added.some((link) => childOf(step, link) === subject),
    );
    const isCleared = onKey.some((step) =>
      step.removed.some((link) => childOf(step, link) === subject),
    );
    const isSound = linking
      ? marks(linking.association.parent.discriminator, values[discriminator.column.property])
      : isCleared || subject.valuesOf(linkColumns).includes(null);
    if (isSound) continue;
    const detail = `"${discriminator.column.property}" says to which type the resource is linked, and changes with that link. Set the relationship instead.`;
    return [problem('key-conflict', detail, { pointer })];
  }
  return [];
}
