import { isDeepStrictEqual } from 'node:util';
import type { AnyQueryBuilder } from 'objection';
import { assignmentsOf, isExpression } from '../../orm/queries.js';
import { isTriggered } from '../../schema/triggers.js';
import type { Column, ResourceType } from '../../schema/types.js';
import type { Value } from '../../values/types.js';
import type { WriteContext } from '../context.js';
import { areRows } from '../load/rows.js';
import { nameOf, type StoredRow } from '../load/stored-row.js';
import { asClientWould } from './column-values.js';
import { isStoredForm, readBack, skipped } from './confirm.js';

/**
 * A trigger can put back what a model's soft delete sets, and the row is counted all the same. This
 * notes those columns before `deletion` runs, and returns the check to make after it.
 */
export async function watchSoftDelete(
  context: WriteContext,
  type: ResourceType,
  rows: readonly StoredRow[],
  deletion: AnyQueryBuilder,
): Promise<(() => Promise<void>) | undefined> {
  if (deletion.isDelete() || !isTriggered(type, 'update')) return undefined;
  const assigned = assignmentsOf(deletion);
  const columns = type.readableColumns.filter((it) => Object.hasOwn(assigned, it.identifier));
  const read = () =>
    readBack(context, type, { key: type.key, columns }, [areRows(context, type, rows)]);
  const isWanted = (column: Column, stored: Value | undefined) => {
    const given = assigned[column.identifier];
    return !isExpression(given) && isStoredForm(column, stored, asClientWould(column, given));
  };

  const before = await read();
  return async () => {
    const after = await read();
    const isPutBack = ({ id }: StoredRow) => {
      const [old, now] = [before.get(id), after.get(id)];
      const missed = columns.flatMap((column, at) => {
        const value = now?.[at];
        const hasStayed = value !== undefined && isDeepStrictEqual(old?.[at], value);
        return hasStayed && !isWanted(column, value) ? { column, value } : [];
      });
      // Beside a change, a clock may not have moved on, and an expression may give what was there.
      const isTelling = ({ column, value }: (typeof missed)[number]) =>
        column.kind === 'datetime' || column.kind === 'date'
          ? value === null
          : !isExpression(assigned[column.identifier]);
      return missed.some((it) => isTelling(it) || isDeepStrictEqual(old, now));
    };
    const survivor = rows.find((row) => row.visible && isPutBack(row));
    if (survivor) throw skipped(type, `delete ${nameOf(survivor)}`);
  };
}
