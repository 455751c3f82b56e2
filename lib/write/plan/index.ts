import { type Operation, pointerOf } from '../../request/operation.js';
import type { WriteContext } from '../context.js';
import type { Loaded } from '../load/index.js';
import type { StoredRow } from '../load/stored-row.js';
import { planAttributes } from './attributes.js';
import { linkConflicts, requiredLinks } from './conflicts.js';
import { NO_DELETION, planDeletion } from './deletion.js';
import { planEchoes } from './echoes.js';
import { NOTHING_IMPLIED, planImplied } from './implied.js';
import { changedJoinRows } from './join-rows.js';
import { childOf, keyStepsOf, type LinkPlan, orphansOf, type Plan } from './plan.js';
import { fromChildSide, planStep, reorders, wantedLinks } from './steps.js';
import { mergeTwins } from './twin-steps.js';
import { departures, refusedTypeChanges, strayTypeChanges } from './type-changes.js';

/** Works out all that an operation will change. Only following a deletion or a served join row reads more. */
export async function makePlan(context: WriteContext, loaded: Loaded): Promise<Plan> {
  const { operation, subject, linkages, ofParent, isIdTaken } = loaded;
  const wanted = linkages.map((linkage) => wantedLinks(context, linkage));
  const own = wanted.map(({ linkage, links }) => {
    const { whole } = linkage.asked.relationship;
    return planStep(
      linkage,
      links,
      whole && reorders(wanted.filter((it) => it.linkage.asked.relationship.whole === whole)),
    );
  });
  const underParent = ofParent
    ? [fromChildSide(planStep(ofParent, wantedLinks(context, ofParent).links))]
    : [];
  const { steps, disagreements } = mergeTwins(context, [...own, ...underParent]);
  steps.push(...departures(ofParent ? [...linkages, ofParent] : linkages, steps));
  const attributes = planAttributes(context, loaded);
  const values = { ...attributes.values, ...loaded.presets };

  const links = { subject, values, steps, deletion: NO_DELETION };
  const conflicts = [
    ...attributes.conflicts,
    ...disagreements,
    ...refusedTypeChanges(links),
    ...strayTypeChanges(links, pointerOf(operation)),
    ...linkConflicts(
      links,
      linkages.map(({ asked }) => asked),
    ),
  ];
  const orphans = requiredLinks(links);
  const doomed = conflicts.length + orphans.length === 0 ? doomedBy(operation, links) : [];
  const deletion = doomed.length > 0 ? await planDeletion(context, doomed) : NO_DELETION;
  const joinRows = changedJoinRows({ subject, values, steps, deletion });
  const implied =
    joinRows.length > 0 ? await planImplied(context, operation, joinRows) : NOTHING_IMPLIED;
  return {
    operation,
    subject,
    values,
    echoes: planEchoes(context, loaded, links),
    valuesOfOthers: undefined,
    steps,
    implied: implied.steps,
    deletion,
    awaited: loaded.awaited,
    findings: {
      isIdTaken,
      refusals: attributes.refusals,
      missing: implied.missing,
      conflicts: [...conflicts, ...implied.conflicts],
      orphans,
      joinAttributes: wanted.flatMap(({ problems }) => problems),
      attributes: attributes.problems,
      invalid: attributes.invalid,
    },
  };
}

/** The subject of a delete, or the owned children that lose their parent. */
function doomedBy({ kind }: Operation, links: LinkPlan): StoredRow[] {
  if (kind === 'delete') return [links.subject];
  return keyStepsOf(links.steps)
    .filter(({ association }) => association.owned)
    .flatMap((step) => orphansOf(links, step).map((link) => childOf(step, link)));
}
