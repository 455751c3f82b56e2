import { forbidden, writeRuleOf } from '../../access/rules.js';
import { failure, type Problem, throwAll } from '../../errors.js';
import { needsNoUpdateRule, type Operation } from '../../request/operation.js';
import { isGranted } from '../../schema/grants.js';
import { isMixed, rootOf } from '../../schema/variants.js';
import type { WriteContext } from '../context.js';
import { checkPrecondition } from './preconditions.js';
import type { References } from './references.js';
import { States } from './states.js';
import { nameOf, type StoredRow } from './stored-row.js';

/** An operation whose rows are locked, and of whose links nothing has been read. */
interface Arrival {
  readonly operation: Operation;
  readonly subject: StoredRow;
  readonly references: References;
  /** A problem for each related id that does not exist. */
  readonly missing: readonly Problem[];
  readonly isCleared: boolean;
}

type Pass = (context: WriteContext, arrival: Arrival) => void | Promise<void>;

/** The first to throw wins. These come before the passes of `check/`, and spare a refusal its plan. */
const PASSES: readonly Pass[] = [
  subtypeAllows,
  someoneMayWrite,
  roleMayWrite,
  parentExists,
  tagMatches,
  membersExist,
];

export async function admit(context: WriteContext, arrival: Arrival): Promise<void> {
  for (const pass of PASSES) {
    const pending = pass(context, arrival);
    if (pending) await pending;
  }
}

/** A request to a base, or to a relationship of its, learns only now which type's `allow` holds. */
function subtypeAllows(_: WriteContext, { operation: { kind }, subject: { type } }: Arrival): void {
  const write = kind === 'link' ? 'update' : kind;
  if (write === 'action' || !isMixed(rootOf(type)) || type.allow.has(write)) return;
  throw failure('write-not-allowed', `Resources of type ${type.name} cannot be ${write}d.`);
}

function someoneMayWrite({ viewer }: WriteContext, { operation, subject }: Arrival): void {
  if (operation.kind === 'action') return;
  const write = operation.kind === 'link' ? 'update' : operation.kind;
  if (writeRuleOf(viewer.schema, subject.type, write) === false && !needsNoUpdateRule(operation)) {
    throw forbidden(`${write} ${nameOf(subject)}`);
  }
}

/** An update may come down to rows of other tables, so only its own statement needs the right. */
function roleMayWrite(_: WriteContext, { operation: { kind, type } }: Arrival): void {
  if ((kind === 'create' || kind === 'delete') && !isGranted(type, kind)) {
    throw failure('forbidden', `The database does not let this server ${kind} ${type.name}.`);
  }
}

function parentExists(_: WriteContext, { operation, references }: Arrival): void {
  if (operation.kind !== 'create' || !operation.parent) return;
  const { type, reference } = operation.parent;
  if (!references.find(type, reference)) throw references.notFound(type, reference);
}

function tagMatches(context: WriteContext, { operation, subject, isCleared }: Arrival) {
  if (operation.kind === 'create' || isCleared) return undefined;
  return checkPrecondition(new States(context), operation, subject);
}

function membersExist(_: WriteContext, { missing }: Arrival): void {
  throwAll(missing);
}
