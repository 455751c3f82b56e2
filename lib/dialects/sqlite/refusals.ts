import { type DriverError, messageOf } from '../../orm/errors.js';
import type { Refusal } from '../refusal.js';

// sqlite3 has one code for all constraints and one for most errors, so the words must tell them
// apart. They are never translated.

export function refusalOf(error: DriverError): Refusal | undefined {
  const code = /^SQLITE_([A-Z]+)/.exec(error.code ?? '')?.[1];
  if (!code) return undefined;
  const prefix = `SQLITE_${code}: `;
  const message = error.message.includes(prefix)
    ? error.message.split(prefix).at(-1)!
    : messageOf(error);
  switch (code) {
    case 'CONSTRAINT':
      return brokenConstraint(message);
    case 'MISMATCH':
    case 'TOOBIG':
      return { reason: 'value' };
    case 'READONLY':
      return { reason: 'read-only' };
    case 'ERROR':
      if (/^(malformed JSON|integer overflow)/.test(message)) return { reason: 'value' };
      if (message.startsWith('foreign key mismatch')) return { reason: 'constraint' };
      return message.startsWith('cannot modify ') ? { reason: 'denied' } : undefined;
    default:
      return undefined;
  }
}

function brokenConstraint(message: string): Refusal {
  const [, kind, subject = ''] =
    /^(UNIQUE|NOT NULL|CHECK|FOREIGN KEY) constraint failed(?:: (.*))?$/s.exec(message) ?? [];
  if (kind === 'UNIQUE') return { reason: 'unique', ...columnsIn(subject) };
  if (kind === 'NOT NULL') return { reason: 'not-null', ...columnsIn(subject) };
  if (kind === 'CHECK') return { reason: 'check', constraint: subject };
  if (kind === 'FOREIGN KEY') return { reason: 'foreign-key' };
  const mistyped = /^cannot store \w+ value in \w+ column (.*)$/s.exec(message)?.[1];
  if (mistyped) return { reason: 'value', ...columnsIn(mistyped) };
  return { reason: 'constraint', raised: message };
}

/** From a list such as `people.first, people.last`. An index on expressions has none. */
function columnsIn(list: string): Pick<Refusal, 'table' | 'columns'> {
  const table = /^(.+?)\./s.exec(list)?.[1];
  return table ? { table, columns: `, ${list}`.split(`, ${table}.`).slice(1) } : {};
}
