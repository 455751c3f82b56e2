import { unique } from '../../collections.js';
import { and, bound, join, or, type Sql, sql, trusted, tuple } from '../../sql/fragments.js';
import type { Syntax } from '../../sql/syntax.js';
import { withOtherSpelling } from '../../values/spellings.js';
import type { ColumnType, Key, Value } from '../../values/types.js';
import { formOf } from './forms/column-storage.js';
import { BOOLEAN_FORMS } from './forms/form.js';
import { unitTests } from './forms/numbers.js';
import { literal, placesOf, spell } from './forms/spell.js';
import { bind, values } from './values.js';

// Times and booleans compare by their meaning, in whatever forms they are stored.

const spellingsOf = (value: boolean) =>
  join(BOOLEAN_FORMS.map(({ pair }) => literal(pair[value ? 1 : 0])));
const [FALSES, TRUES] = [spellingsOf(false), spellingsOf(true)];

export function comparable(type: ColumnType, value: Sql): Sql {
  const { kind } = type;
  if (kind === 'boolean')
    return sql`case when ${value} < '' then ${value} when ${value} in (${TRUES}) then 1 when ${value} in (${FALSES}) then 0 else ${value} end`;
  if (kind === 'time') return withMicroseconds(trusted(`'%H:%M:%f'`), value);
  if (kind !== 'datetime' && kind !== 'date') return value;
  const format = trusted(kind === 'date' ? `'%Y-%m-%d'` : `'%Y-%m-%d %H:%M:%f'`);
  const ofText =
    kind === 'date' ? sql`strftime(${format}, ${value})` : withMicroseconds(format, value);
  const { days, seconds } = unitTests(value, formOf(type));
  const scaled = sql`iif(${seconds}, ${value}, ${value} / 1000.0)`;
  return sql`case when typeof(${value}) = 'text' then ${ofText} when ${days} then strftime(${format}, ${value}) else strftime(${format}, ${scaled}, 'unixepoch') end`;
}

/** SQLite rounds to the millisecond, so further digits are taken off the text and put back after. */
function withMicroseconds(format: Sql, text: Sql): Sql {
  const point = sql`instr(${text}, '.')`;
  const rest = sql`substr(${text}, ${point} + 4)`;
  const cut = sql`substr(${text}, 1, ${point} + 3) || ltrim(${rest}, '0123456789')`;
  const digits = sql`rtrim(substr(cast('1' || substr(${rest}, 1, 3) as integer), 2), '0')`;
  return sql`iif(${text} glob '*.[0-9][0-9][0-9][0-9]*', strftime(${format}, ${cut}) || ${digits}, strftime(${format}, ${text}))`;
}

/** An expression of no type may give digits as text, which SQLite takes for no number. */
const isUntyped = ({ kind, isComputed }: ColumnType) => kind === 'unknown' && isComputed;

export function operand(type: ColumnType, value: Value): Sql {
  // An infinite number is read as this text, and comes back in a cursor.
  if ((value === 'Inf' || value === '-Inf') && ['integer', 'decimal', 'float'].includes(type.kind))
    return value === 'Inf' ? sql`9e999` : sql`-9e999`;
  // The cast lends its affinity to the other side.
  if (isUntyped(type) && typeof value === 'number') return sql`cast(${bound(value)} as numeric)`;
  // The plain form holds every value.
  return bind(type.storage ? { kind: type.kind, sqlType: type.sqlType } : type, value);
}

export function among(
  expressions: readonly Sql[],
  types: readonly ColumnType[],
  keys: readonly Key[],
) {
  return (
    amongBooleans(expressions, types, keys) ??
    amongUntyped(expressions, types, keys) ??
    atInstant(expressions, types, keys)
  );
}

type Among = NonNullable<Syntax['among']>;

/** Listing the spellings leaves the column's index of use. */
const amongBooleans: Among = ([expression], [type, another], keys) => {
  const wanted = unique(keys.map(([value]) => value));
  if (another || type?.kind !== 'boolean' || wanted.some((it) => typeof it !== 'boolean')) return;
  return sql`${expression!} in (${join(wanted.map((it) => (it ? TRUES : FALSES)))})`;
};

const amongUntyped: Among = (expressions, types, keys) => {
  let spelt = keys;
  for (const [at, type] of types.entries()) {
    if (!isUntyped(type)) continue;
    spelt = withOtherSpelling(spelt, at, (part) =>
      typeof part === 'number' ? String(part) : undefined,
    );
  }
  if (spelt.length === keys.length) return undefined;
  const stored = types.map((type, at) => comparable(type, expressions[at]!));
  const listed = types.map((type, at) => comparable(type, trusted(`c${at}`)));
  return sql`${tuple(stored)} in (select ${join(listed)} from (${values(types, spelt)}))`;
};

/** One key with a time in it. An index can find the few places at which any form would have that. */
const atInstant: Among = (expressions, types, [key, another]) => {
  const time = types.findIndex(({ kind, storage }) => storage && kind.startsWith('date'));
  if (!key || another || time < 0) return undefined;
  const places = placesOf(key[time]!, types[time]!.kind === 'date');
  if (places.length === 0) return undefined;
  const parts = types.map(
    (type, at) =>
      sql`${comparable(type, expressions[at]!)} = ${comparable(type, operand(type, key[at]!))}`,
  );
  // Were the other parts outside the `or`, the planner would settle for them.
  const searches = places.map(([from, to]) =>
    and(parts.with(time, sql`${expressions[time]!} between ${bound(from)} and ${bound(to)}`)),
  );
  return and([or(searches), parts[time]]);
};

export function comparingAsStored(columns: ReadonlySet<ColumnType>): Partial<Syntax> {
  return {
    comparable: (type, value) => (columns.has(type) ? value : comparable(type, value)),
    operand(type, value) {
      const spelt = columns.has(type) ? spell(formOf(type)!, value) : undefined;
      return spelt ? bound(spelt.stored) : operand(type, value);
    },
    among: (expressions, types, rows) =>
      types.length === 1 && columns.has(types[0]!) ? undefined : among(expressions, types, rows),
  };
}
