import { ANY_TABLE, type Tables } from '../../schema/statement-tables.js';

/** Such as the one that defers all keys, which holds until the transaction ends. */
const SETTING = /^\s*pragma\b/i;
const INSERT = /^\s*insert into\b/i;

/**
 * Whether no other write may run after this statement in the same transaction. Where only the commit
 * would refuse a delete, a later write could take the freed key, and with it the rows that refer to it.
 */
export function needsCommit(tables: Tables, statement: string): boolean {
  const { deferredParents: parents } = tables;
  if (parents.length === 0) return SETTING.test(statement);
  return tables
    .changedBy(statement)
    .some((name) => name === ANY_TABLE || (parents.includes(name) && !INSERT.test(statement)));
}
