import { allowsWithin, forbidden, writeRuleOf } from '../access/rules.js';
import { ApiError, fieldProblem, pointerTo, type Problem, throwAll } from '../errors.js';
import type { ActionCall, Change } from '../options.js';
import { findModels } from '../read/hydrate.js';
import { notFound } from '../read/index.js';
import type { Operation } from '../request/operation.js';
import type { WriteContext } from './context.js';
import { nameOf, type StoredRow } from './load/stored-row.js';

type Invocation = Extract<Operation, { kind: 'action' }>;

/** Asks an action's rule, checks its input and runs it. The application's code takes the place of a plan. */
export async function runAction(
  context: WriteContext,
  addressed: Invocation,
  subject: StoredRow,
): Promise<void> {
  const { type } = subject;
  // A subtype's own action takes the place of its base's, also at the base's URL.
  const action = type.actions.get(addressed.action.name) ?? addressed.action;
  const operation = { ...addressed, type, action };
  const [record] = await findModels(context, type, [subject.values]);
  if (!record) throw notFound(type, subject.id ?? '');
  // A transaction that is tried again must not find what the last attempt made of it.
  const input = structuredClone({ ...operation.meta });
  const problems = problemsOf(operation, input);
  const call = { record, input, transaction: await context.session.transaction() };

  const isAllowed = await mayRun(context, operation, subject, call).catch((error: unknown) => {
    // A rule may well stumble over input that is not of the form that it was promised.
    throw problems.length > 0 && !(error instanceof ApiError) ? new ApiError(problems) : error;
  });
  if (!isAllowed) throw forbidden(`run "${action.name}" on ${nameOf(subject)}`);
  throwAll(problems);
  await context.session.joining(() => action.run(call, context.viewer.ctx));
}

function mayRun(
  { session, viewer: { schema, ctx } }: WriteContext,
  { type, action }: Invocation,
  { id }: StoredRow,
  call: ActionCall,
): Promise<boolean> {
  if (action.access !== undefined) return allowsWithin(session, action.access, call, ctx);
  const { record, transaction } = call;
  const change: Change = {
    operation: 'update',
    type: type.name,
    id,
    record,
    values: {},
    relationships: {},
    transaction,
  };
  return allowsWithin(session, writeRuleOf(schema, type, 'update'), change, ctx);
}

function problemsOf({ action, pointer }: Invocation, input: object): Problem[] {
  return action
    .check(input)
    .map(({ path, code, message }) =>
      fieldProblem(
        code,
        path.join('.') || 'meta',
        message,
        path.reduce(pointerTo, `${pointer}/meta`),
      ),
    );
}
