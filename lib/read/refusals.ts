import type { Dialect } from '../dialects/dialect.js';
import { failure } from '../errors.js';
import { driverErrorOf } from '../orm/errors.js';

/** A privilege may have been revoked since start-up, and a policy or a view may refuse in words. */
export function explainRead(error: unknown, dialect: Dialect): unknown {
  const refusal = error instanceof Error ? dialect.refusalOf(driverErrorOf(error)) : undefined;
  if (refusal?.reason !== 'denied' && refusal?.raised === undefined) return error;
  const usual = "The database's privileges or policies do not allow this request.";
  return failure('forbidden', refusal.raised ?? usual);
}
