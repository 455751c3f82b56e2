import { throwAll } from '../../errors.js';
import type { WriteContext } from '../context.js';
import { idTaken } from '../faults.js';
import type { Plan } from '../plan/plan.js';
import { nothingDepends, referredValuesStay } from './dependents.js';
import { optionsAllow, parentIsNotPreset } from './options.js';
import { nothingIsRounded } from './rounding.js';
import { linkRulesAllow, writeRulesAllow } from './rules.js';
import { slicesKeepMembers } from './slices.js';
import { valuesAreValid } from './subject.js';

type Pass = (context: WriteContext, plan: Plan) => void | Promise<Plan | void>;

/**
 * The first to throw wins. Who may not write learns nothing more about what is wrong with the write,
 * so the refusals come first.
 */
const PASSES: readonly Pass[] = [
  joinedRowsExist, // 404
  parentIsNotPreset, // 403
  attributesAreWritable, // 403
  optionsAllow, // 403
  slicesKeepMembers, // 403
  writeRulesAllow, // 403
  linkRulesAllow, // 403
  idIsFree, // 409
  linksCanBe, // 409
  childrenKeepParents, // 403
  valuesAreValid, // 422
  nothingIsRounded, // 422
  referredValuesStay, // 409
  nothingDepends, // 409
];

/** Judges a plan. Returns it, or a new one with the values that the application's rules have set. */
export async function checkPlan(context: WriteContext, planned: Plan): Promise<Plan> {
  let plan = planned;
  for (const pass of PASSES) {
    const pending = pass(context, plan);
    if (pending) plan = (await pending) ?? plan;
  }
  return plan;
}

function joinedRowsExist(_: WriteContext, { findings }: Plan): void {
  throwAll(findings.missing);
}

function attributesAreWritable(_: WriteContext, { findings }: Plan): void {
  throwAll(findings.refusals);
}

function idIsFree(_: WriteContext, { findings, operation }: Plan): void {
  if (findings.isIdTaken) throw idTaken(operation.type, operation.subject.pointer);
}

function linksCanBe(_: WriteContext, { findings: { conflicts, orphans } }: Plan): void {
  throwAll([...conflicts, ...orphans.filter(({ code }) => code === 'already-linked')]);
}

function childrenKeepParents(_: WriteContext, { findings }: Plan): void {
  throwAll(findings.orphans.filter(({ code }) => code === 'link-required'));
}

/** The rules that had to wait for the rows that a plan awaited. */
export async function checkAwaited(context: WriteContext, plan: Plan): Promise<Plan> {
  const checked = await writeRulesAllow(context, plan, 'awaited');
  await linkRulesAllow(context, checked, 'awaited');
  return checked;
}
