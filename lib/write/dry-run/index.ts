import type { Viewer } from '../../access/viewer.js';
import { unique } from '../../collections.js';
import type { Table } from '../../dialects/catalog.js';
import type { ReadContext } from '../../read/context.js';
import { badParameter } from '../../request/query/parameters.js';
import { ANY_TABLE } from '../../schema/statement-tables.js';
import type { ResourceType } from '../../schema/types.js';
import { explainRefusal } from '../apply/database-errors.js';
import type { Changes } from './change-list.js';
import { Preview } from './preview.js';

/** Ends a dry run that would have succeeded. As an error, it has the transaction rolled back. */
export class DryRunEnded extends Error {
  constructor(readonly changes: Changes) {
    super('A dry run is never committed.');
  }
}

export function checkUndoable(types: readonly ResourceType[]): void {
  const tables = types.flatMap((type) => [
    type,
    ...type.ends.map(({ association }) => association.table),
    ...type.foreignJoins.map(({ table }) => table),
  ]);
  if (!tables.some(({ catalog }) => catalog.toGetTransactions)) return;
  const detail =
    'A table that this write may reach has no transactions, so it could not be undone.';
  throw badParameter({ name: 'dryRun' }, detail);
}

/** Does the work and all that its commit would check, and then throws in any case. */
export async function rehearse(
  { session, dialect, viewer }: ReadContext,
  isAtomic: boolean,
  work: (preview: Preview) => Promise<unknown>,
): Promise<never> {
  const statements = new Set<string>();
  session.listen((text) => statements.add(text));
  const undo = dialect.brokenKeys && (await session.savepoint());
  const preview = new Preview(isAtomic);
  await work(preview);
  session.confirm();

  if (dialect.checkDeferred) await session.run(dialect.checkDeferred);
  const broken = dialect.brokenKeys?.(suspectsOf(viewer, statements));
  const after = broken ? await session.count(broken) : 0;
  if (broken && after > 0) {
    // Keys that were broken before do not stop a commit.
    await undo?.();
    if (after > (await session.count(broken)))
      throw explainRefusal({ reason: 'foreign-key' }, { viewer, dialect });
  }
  throw new DryRunEnded(preview.changes.summary());
}

/** The tables whose foreign keys the statements may have broken. */
function suspectsOf(
  { schema: { catalog, tables } }: Viewer,
  statements: Iterable<string>,
): Table[] {
  const changed = unique([...statements].flatMap((text) => tables.changedBy(text)));
  const isChanged = ({ name }: { name: string }) =>
    changed.includes(ANY_TABLE) || changed.includes(name.toLowerCase());
  return catalog.filter((child) =>
    child.foreignKeys.some((key) => isChanged(child) || isChanged(key.table)),
  );
}
