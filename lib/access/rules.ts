import type { Context } from 'koa';
import type { Session } from '../database/session.js';
import { type ApiError, failure } from '../errors.js';
import type { Change, ResourceWrite, Rule } from '../options.js';
import type { ResourceType, Schema } from '../schema/types.js';
import { giveWay } from '../turns.js';

/** A write may ask thousands of rules, with no statement between them. */
const RULES_IN_ONE_TURN = 500;
let rulesAsked = 0;

/** Only `true` allows. */
export async function allows<Args extends unknown[]>(rule: Rule<Args>, ...args: Args) {
  return (typeof rule === 'function' ? await rule(...args) : rule) === true;
}

/** For a rule that is asked while the request holds a connection. */
export async function allowsWithin<Args extends unknown[]>(
  session: Session,
  rule: Rule<Args>,
  ...args: Args
) {
  if (++rulesAsked % RULES_IN_ONE_TURN === 0) await giveWay();
  return (
    (typeof rule === 'function' ? await session.joiningIfBlocked(() => rule(...args)) : rule) ===
    true
  );
}

export function writeRuleOf({ denyByDefault }: Schema, type: ResourceType, write: ResourceWrite) {
  const rule = type.options.access?.[write] as Rule<[Change, Context]> | undefined;
  return rule ?? !denyByDefault;
}

export function forbidden(deed: string, pointer?: string): ApiError {
  return failure('forbidden', `You may not ${deed}.`, pointer ? { pointer } : undefined);
}
