import { remember } from '../../collections.js';
import type { Table } from '../../dialects/catalog.js';
import { ANY_TABLE, Tables } from '../../schema/statement-tables.js';
import { NOTHING } from '../../sql/fragments.js';

/** Such as the one that defers all keys, which holds until the transaction ends. */
const SETTING = /^\s*pragma\b/i;
const INSERT = /^\s*insert into\b/i;

const tests = new WeakMap<readonly Table[], (statement: string) => boolean>();

/**
 * Tells the statements after which no other write may run in the same transaction. Where only the commit
 * would refuse a delete, a later write could take the freed key, and with it the rows that refer to it.
 */
export function needsCommit(catalog: readonly Table[]): (statement: string) => boolean {
  return remember(tests, catalog, () => {
    const parents = catalog
      .flatMap(({ foreignKeys }) => foreignKeys)
      .filter(({ deferral }) => deferral && !deferral.begin(NOTHING))
      .map(({ table }) => table.name.toLowerCase());
    if (parents.length === 0) return (statement) => SETTING.test(statement);
    const tables = new Tables(catalog);
    return (statement) =>
      tables
        .changedBy(statement)
        .some((name) => name === ANY_TABLE || (parents.includes(name) && !INSERT.test(statement)));
  });
}
