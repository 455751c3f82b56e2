import type { DatabaseError } from 'pg';
import { type DriverError, messageOf } from '../../orm/errors.js';
import type { Refusal } from '../refusal.js';

/** By SQLSTATE. The first match wins. */
const REASONS: readonly [RegExp, Refusal['reason']][] = [
  [/^23505/, 'unique'],
  [/^23502/, 'not-null'],
  [/^23514/, 'check'],
  [/^(23503|23001)/, 'foreign-key'],
  // Bad data, a limit such as the size of an index entry, a column that is always generated.
  [/^(22|54|428C9)/, 'value'],
  // Other constraints, a view's check option, and what the functions of triggers throw.
  [/^(23|27|44|2F|38|39|P0)/, 'constraint'],
  // No privilege, or a view that takes no writes.
  [/^(42501|42809|55000)/, 'denied'],
  [/^25006/, 'read-only'],
];

export function refusalOf(error: DriverError): Refusal | undefined {
  const { severity, code = '', routine = '', table, column, constraint } = error as DatabaseError;
  if (!severity) return undefined;
  const reason = REASONS.find(([codes]) => codes.test(code))?.[1];
  const subject = { table, constraint, columns: column ? [column] : undefined };
  if (routine === 'exec_stmt_raise') {
    return { reason: reason ?? 'constraint', ...subject, raised: messageOf(error) };
  }
  if (code === '0A000' && routine === 'RewriteQuery') return { reason: 'rerouted' };
  if (!reason && isBadInput(error as DatabaseError)) return { reason: 'value' };
  return reason && { reason, ...subject };
}

/**
 * Types such as hstore, ltree and regclass fail on bad text with codes of any class. The error then
 * arises at a parameter, or is one of syntax or names that lies nowhere in the SQL.
 */
function isBadInput({ code = '', position, internalPosition, where = '' }: DatabaseError): boolean {
  if (position ?? internalPosition) return false;
  if (!where) return ['42601', '42602', '42704', '42P01', '3F000'].includes(code);
  return /^[^\n"(]*\$\d+( = '.*')?$/s.test(where);
}
