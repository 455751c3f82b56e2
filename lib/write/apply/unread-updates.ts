import { ANY_TABLE } from '../../schema/statement-tables.js';
import { hasTriggers } from '../../schema/triggers.js';
import type { Column, MappedTable, Relationship } from '../../schema/types.js';
import { and } from '../../sql/fragments.js';
import type { WriteContext } from '../context.js';
import { inSlice } from '../load/link-conditions.js';
import type { Plan } from '../plan/plan.js';

// A census reads every link, which an update of columns that the filter never reads can do without.

const QUOTED_NAME = /"[^"]*"|`[^`]*`/g;
const QUOTED_CALL = /["`]\s*\(/;
const ESCAPED = /["`?]/;
/** The query around such a `*` reads no column, or names those that it does. */
const UNREAD_COLUMNS = /\b(?:exists|from|join) \(select (?:(?:"[^"]*"|`[^`]*`)\.)?\* from /g;
const PLAIN_WORDS =
  /\b(?:select|from|where|and|or|not|exists|in|is|null|between|as|inner|left|join|on|narrowed|t?\d+)\b/g;

/** Whether the plan only updates its subject, in columns that cannot matter to the slice. */
export function isUnreadUpdate(context: WriteContext, plan: Plan, slice: Relationship): boolean {
  const { operation, subject, values, valuesOfOthers, steps, implied, deletion } = plan;
  const others = steps.length + implied.length + deletion.rows.size + (valuesOfOthers?.size ?? 0);
  if (operation.kind !== 'update' || others > 0 || !writesWhatItIsSent(subject.type)) return false;
  const { columns, catalog } = subject.type;
  const { tables, filterSources } = context.viewer.schema;
  // This caller's filter, which may name other columns than it did at start-up.
  const { text } = and(inSlice(context, slice));
  if ([filterSources.get(slice), tables.readBy(text)].flat().includes(ANY_TABLE)) return false;
  const read = namesIn(text);
  if (!read) return false;
  const isRead = ({ name }: Column) => read.has(name.toLowerCase()) || ESCAPED.test(name);
  // A foreign key may pass the new value on, and refers to an index.
  const isIndexed = ({ name }: Column) => catalog.indexes.some((it) => it.columns.includes(name));
  return columns.every((column) =>
    Object.hasOwn(values, column.property)
      ? !isRead(column) && !isIndexed(column)
      : !isRead(column) || !mayChangeUnsent(column),
  );
}

function writesWhatItIsSent(table: MappedTable): boolean {
  const { catalog, traits } = table;
  return !traits.hooksWrites && !traits.hooksValidation && !catalog.isView && !hasTriggers(table);
}

/** MySQL's `on update` sets a time. */
const mayChangeUnsent = ({ generated, kind }: Column) => generated || kind === 'datetime';

/** Undefined unless the SQL is so plain that it reads no column without naming it. */
function namesIn(text: string): Set<string> | undefined {
  const rest = text.replace(UNREAD_COLUMNS, '').replace(QUOTED_NAME, '').replace(PLAIN_WORDS, '');
  if (/[^\s().,?=<>!]/.test(rest) || QUOTED_CALL.test(text)) return undefined;
  return new Set(
    Array.from(text.matchAll(QUOTED_NAME), ([name]) => name.slice(1, -1).toLowerCase()),
  );
}
