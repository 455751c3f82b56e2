import { and, join, type Sql, sql, trusted } from '../../sql/fragments.js';
import type { ColumnType } from '../../values/types.js';

/** The settings that shape a value's text: what to set each to, and the test that it need not be. */
const USUAL = {
  DateStyle: ['ISO', `like 'ISO%'`],
  IntervalStyle: ['postgres', `= 'postgres'`],
  TimeZone: ['UTC', `in ('UTC', 'Etc/UTC')`],
  extra_float_digits: ['1', `::int > 0`],
  bytea_output: ['hex', `= 'hex'`],
} as const;

type Setting = keyof typeof USUAL;

/** Any other type may be a range or a row of anything. */
const SETTINGS_BY_TYPE: readonly [RegExp, Setting[]][] = [
  [/^(inet|cidr|macaddr8?|"bit"|bit varying|"char"|oid|pg_lsn|money|xml|tsvector|tsquery)$/, []],
  [/^(int4|int8|num)(multi)?range$|(^|\.)(ltree|hstore)$/, []],
  [/^interval$/, ['IntervalStyle']],
  [/^(date|ts)(multi)?range$/, ['DateStyle']],
  [/^(point|line|lseg|box|path|polygon|circle)$/, ['extra_float_digits']],
];

function settingsOf({ kind, sqlType, element }: ColumnType): Setting[] {
  if (element) return element.kind === 'float' ? ['extra_float_digits'] : settingsOf(element);
  if (kind !== 'unknown') return [];
  const known = SETTINGS_BY_TYPE.find(([pattern]) => pattern.test(sqlType));
  return known?.[1] ?? (Object.keys(USUAL) as Setting[]);
}

export function dependsOnSettings(type: ColumnType): boolean {
  return settingsOf(type).length > 0;
}

/**
 * Converts a value to or from text as the usual settings would. Others are changed for this one
 * expression and put back, since the session may be a pooler's and the transaction the application's.
 */
export function underUsualSettings(type: ColumnType, conversion: Sql): Sql {
  const settings = settingsOf(type);
  if (settings.length === 0) return conversion;
  const each = (text: (name: Setting, at: number) => string) =>
    settings.map((name, at) => trusted(text(name, at)));
  const areUsual = and(each((name) => `current_setting('${name}') ${USUAL[name][1]}`));
  const setAll = (value: (name: Setting, at: number) => string) =>
    and(each((name, at) => `set_config('${name}', ${value(name, at)}, true) is not null`));
  const change = setAll((name) => `'${USUAL[name][0]}'`);
  const restore = setAll((_, at) => `linkage_saved[${at + 1}]`);
  // Each `offset 0` keeps a step from being merged with the next.
  const saved = sql`select array[${join(each((name) => `current_setting('${name}')`))}] as linkage_saved offset 0`;
  const converted = sql`select linkage_saved, case when ${change} then ${conversion} end as converted from (${saved}) as linkage_before offset 0`;
  return sql`case when ${areUsual} then ${conversion} else (select converted from (${converted}) as linkage_after where ${restore}) end`;
}
