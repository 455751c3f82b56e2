import { allowsWithin, forbidden, writeRuleOf } from '../../access/rules.js';
import { needsNoUpdateRule } from '../../request/operation.js';
import { endsOf, isChildEnd } from '../../schema/ends.js';
import type { End, Relationship, Schema } from '../../schema/types.js';
import { variantsOf } from '../../schema/variants.js';
import type { WriteContext } from '../context.js';
import { rowAt, type RowLink } from '../load/row-link.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { Edits } from '../plan/edits.js';
import {
  type DeletionStep,
  doomedOf,
  hasTurn,
  isDoomed,
  isOfTypes,
  judgedSteps,
  madeBy,
  type Plan,
  type PlannedLink,
  type Step,
  type Turn,
  writeTo,
} from '../plan/plan.js';
import { flip } from '../plan/steps.js';

// The application's access rules. Asking them costs no query.

type AnyStep = Step | DeletionStep;

/** A deletion also follows links that the caller cannot read, so what it reaches goes unnamed. */
function reached({ type, visible }: StoredRow): string {
  return visible ? `a resource of type ${type.name}` : 'another resource';
}

/** The `create`, `update` and `delete` rules of every row that has a say. What they put in `values` is written. */
export async function writeRulesAllow(
  context: WriteContext,
  plan: Plan,
  turn: Turn = 'present',
): Promise<Plan> {
  const { schema, ctx } = context.viewer;
  let edits: Edits | undefined;
  for (const [row, pointer] of rowsToAsk(schema, plan)) {
    const write = writeTo(plan, row);
    const rule = writeRuleOf(schema, row.type, write);
    if (rule === true || !hasTurn(plan, row, turn)) continue;
    if (rule) {
      edits ??= new Edits(plan);
      const change = await edits.changeOf(context, edits.of(row));
      if (await allowsWithin(context.session, rule, change, ctx)) continue;
    }
    const isNamed = row === plan.subject || pointer;
    throw forbidden(
      `${write} ${isNamed ? nameOf(row) : `${reached(row)}, which this deletion would do`}`,
      pointer,
    );
  }
  return edits?.asPlan() ?? plan;
}

/** Each with the place where the request names it, if it does. */
function rowsToAsk(schema: Schema, plan: Plan): Map<StoredRow, string | undefined> {
  const { operation, subject, values, steps, deletion } = plan;
  const asked = new Map<StoredRow, string | undefined>();
  // No link rule sees a new order, so the owner's rule must.
  const changesSubject = Object.keys(values).length > 0 || steps.some(({ order }) => order);
  if (changesSubject || !needsNoUpdateRule(operation)) asked.set(subject, undefined);
  for (const step of [...judgedSteps(plan), ...deletion.steps]) {
    for (const end of endsOf(step.association)) {
      const isUpdated =
        variantsOf(end.type).some((type) => writeRuleOf(schema, type, 'update') !== true) &&
        needsUpdate(schema, step, end);
      if (!isUpdated && doomedOf(deletion.byType, end.type).length === 0) continue;
      for (const link of [...madeBy(step), ...step.removed]) {
        const row = rowAt(step, link, end);
        if ((isUpdated || isDoomed(plan, row)) && !asked.has(row)) asked.set(row, link.pointer);
      }
    }
  }
  for (const step of plan.implied) {
    for (const end of endsOf(step.association)) {
      const moved = step.edited.filter(
        ({ properties = {} }) => end.position && end.position.property in properties,
      );
      for (const link of moved) asked.set(rowAt(step, link, end), link.pointer);
    }
  }
  return asked;
}

/** The relationships at one end that may show a step's links, and whose options therefore hold. */
export function concerned(step: AnyStep, end: End): Relationship[] {
  const slice = step.kind === 'join' && !step.isImplied ? step.relationship.slice.join : undefined;
  return end.relationships.filter((it) => !slice || !it.slice.join || it.slice.join === slice);
}

/** Under `defaultAccess: 'deny'`. A served join row has been let through by a rule of its own. */
const isClosedByDefault = ({ denyByDefault }: Schema, step: AnyStep) =>
  denyByDefault && step.kind === 'join' && !step.isImplied;

/** Whether a change of links needs the right to update the rows at this end. */
function needsUpdate(schema: Schema, step: AnyStep, end: End): boolean {
  const declared = concerned(step, end).map(({ options }) => options.requireUpdate);
  if (declared.includes(false) && !declared.includes(true)) return false;
  if (step.kind === 'deletion') return isChildEnd(step.association, end);
  if (step.isPreset) return false;
  if (declared.includes(true)) return true;
  if (step.kind !== 'join') return end === step.association.child;
  const isAddressed = Boolean(step.isParentRoute) && end === step.far;
  return isAddressed || (isClosedByDefault(schema, step) && !step.association.hasLinkRules);
}

export async function linkRulesAllow(
  context: WriteContext,
  plan: Plan,
  turn: Turn = 'present',
): Promise<void> {
  for (const step of [...judgedSteps(plan), ...plan.deletion.steps]) {
    if (!step.association.hasLinkRules || (step.kind !== 'deletion' && step.isPreset)) continue;
    const [link] = madeBy(step);
    if (!hasTurn(plan, link?.far ?? plan.subject, turn)) continue;
    await askLinkRules(context, plan, step, 'unlink');
    await askLinkRules(context, plan, step, 'link');
  }
}

async function askLinkRules(
  context: WriteContext,
  plan: Plan,
  step: AnyStep,
  name: 'link' | 'unlink',
): Promise<void> {
  const ruling = endsOf(step.association)
    .flatMap((end) => concerned(step, end))
    .filter(({ options }) => options[name] !== undefined);
  // With some link rules declared, a closed API still refuses the kind of change that has none.
  const isClosed = isClosedByDefault(context.viewer.schema, step);
  const isAllowed = async (link: PlannedLink) => {
    const asked = ruling.filter((it) => isOfTypes(it, step, link));
    for (const relationship of asked) {
      const own = relationship.near === step.near ? link : flip(link);
      if (!(await linkRuleAllows(context, plan, { relationship, name }, own))) return false;
    }
    return !isClosed || asked.length > 0;
  };

  const named = (row: StoredRow) =>
    step.kind !== 'deletion' || row === plan.subject ? nameOf(row) : reached(row);
  for (const link of name === 'link' ? madeBy(step) : step.removed) {
    if (await isAllowed(link)) continue;
    throw forbidden(`${name} ${named(link.near)} and ${named(link.far)}`, link.pointer);
  }
}

/** Asks one relationship's rule about a link that is seen from its owner. */
export async function linkRuleAllows(
  context: WriteContext,
  plan: Plan,
  { relationship, name }: { relationship: Relationship; name: 'link' | 'unlink' },
  link: RowLink,
): Promise<boolean> {
  const recordOf = async (row: StoredRow) => {
    const record = await row.record(context);
    return row.isNew ? record.$clone().$set(plan.values) : record;
  };
  const shown = {
    record: await recordOf(link.near),
    related: await recordOf(link.far),
    values: name === 'link' ? { ...link.properties } : {},
    isDeletion: isDoomed(plan, link.near) || isDoomed(plan, link.far),
    transaction: await context.session.transaction(),
  };
  return allowsWithin(
    context.session,
    relationship.options[name] ?? true,
    shown,
    context.viewer.ctx,
  );
}
