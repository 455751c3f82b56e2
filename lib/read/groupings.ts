import { COUNT } from '../request/query/filter.js';
import type { Grouping } from '../request/query/types.js';
import { join, type Sql, sql, trusted } from '../sql/fragments.js';
import { formatId } from '../values/ids.js';
import type { ColumnType, Value } from '../values/types.js';
import type { SqlContext } from './context.js';
import { valueIn } from './derived.js';
import { filterCondition } from './filter.js';
import { toOneOf } from './order.js';
import type { Source } from './sources.js';

interface GroupKey {
  readonly type: ColumnType;
  readonly value: Sql;
  readonly show: (selected: Value) => Value;
}

const TEXT: ColumnType = { kind: 'text', sqlType: 'text' };
const LENGTHS = { year: sql`4`, month: sql`7`, day: sql`10` };

/** What a grouping is for the rows of `source`. It is null where its path leads to no visible row. */
export function groupKeyOf(context: SqlContext, source: Source, grouping: Grouping): GroupKey {
  const { dialect } = context;
  const [step, ...path] = grouping.path;
  if (step) {
    const { members, tail } = toOneOf(context, source, step);
    const key = groupKeyOf(context, members, { ...grouping, path });
    return { ...key, value: sql`(select ${key.value} ${tail})` };
  }
  if (grouping.kind === 'label') {
    const { labels } = grouping;
    const cases = labels.map(
      ({ filter }, at) =>
        sql`when ${filterCondition(context, source, filter)} then ${trusted(String(at))}`,
    );
    const show = (at: Value) => (at === null ? null : labels[at as number]!.label);
    return { type: COUNT, value: sql`case ${join(cases, ' ')} end`, show };
  }

  const { column } = grouping;
  const stored = valueIn(context, source, column);
  if (grouping.kind === 'period') {
    const value = sql`substr(${dialect.dayOf(column, stored)}, 1, ${LENGTHS[grouping.period]})`;
    return { type: TEXT, value, show: (it) => it };
  }
  const show = (it: Value) => (grouping.kind === 'id' && it !== null ? formatId([it]) : it);
  return { type: column, value: dialect.comparable(column, stored), show };
}
