import { join, or, type Sql, sql, trusted } from '../../../sql/fragments.js';
import type { ColumnKind, Value } from '../../../values/types.js';
import { DAY_OF_TIMES, endsAt, type Form, type Stored, type TextForm, WIDTHS } from './form.js';
import { countOf, isCountIn, unitOf } from './numbers.js';

// A form has one spelling for each value, and its spellings are in the order of their values.

const ZERO = '0000-00-00 00:00:00.000000000';
const CANONICAL = /^(\d{4}-\d\d-\d\d)?T?(\d\d:\d\d:\d\d(?:\.\d+)?)?Z?$/;

/** Undefined for what is no canonical time, such as stray text that was read from a column. */
function stampOf(value: Value): string | undefined {
  const [, day, clock] = (typeof value === 'string' && CANONICAL.exec(value)) || [];
  if (!day && !clock) return undefined;
  const start = `${day ?? DAY_OF_TIMES} ${clock ?? ''}`;
  return start + ZERO.slice(start.length);
}

const secondOf = (stamp: string) => Date.parse(`${stamp.slice(0, 10)}T${stamp.slice(11, 19)}Z`);

function inZone(stamp: string, zone: string): string | undefined {
  const offset = /[+-]\d\d:\d\d/.exec(zone)?.[0];
  const shift = offset ? -Date.parse(`1970-01-01T00:00${offset}`) : 0;
  if (shift === 0) return stamp;
  const local = new Date(secondOf(stamp) + shift).toJSON() as string | null;
  return local?.length === 24
    ? local.slice(0, WIDTHS.second) + stamp.slice(WIDTHS.second)
    : undefined;
}

function cut({ separator, zone }: TextForm, stamp: string, width: number): string {
  const [day, clock] = [stamp.slice(0, WIDTHS.day), stamp.slice(WIDTHS.day + 1, width)];
  return clock ? `${separator && day + separator}${clock}${zone}` : day;
}

/**
 * The value as a column of this form is compared with it. It is not exact if the form has no
 * spelling for the value, and then lies between those of its neighbours.
 */
export function spell(form: Form, value: Value): { stored: Stored; isExact: boolean } | undefined {
  if (form.as === 'boolean')
    return typeof value === 'boolean'
      ? { stored: form.pair[value ? 1 : 0], isExact: true }
      : undefined;
  const utc = stampOf(value);
  if (!utc) return undefined;
  if (form.as !== 'text') {
    const stored = countOf(secondOf(utc) + Number(utc.slice(20, 26)) / 1000, form.as);
    const isExact = endsAt(utc, 20 + form.scale) && unitOf(stored, form) === form.as;
    return Number.isNaN(stored) ? undefined : { stored, isExact };
  }
  const stamp = inZone(utc, form.zone);
  if (!stamp) return undefined;
  const width = form.widths.find((it) => endsAt(stamp, it));
  return width
    ? { stored: cut(form, stamp, width), isExact: true }
    : { stored: `${cut(form, stamp, form.widths.at(-1)!)}~`, isExact: false };
}

const DAY = 86_400_000;

/** Ranges that between them hold every spelling of an instant, or of any in its day. */
export function placesOf(value: Value, isDay: boolean): [from: Stored, to: Stored][] {
  const time = secondOf(stampOf(value) ?? '');
  if (Number.isNaN(time)) return [];
  const [first, last] = [time - 1, time + (isDay ? DAY : 1000)];
  // Text in another zone may be on the day before or after.
  const [from = '', to = ''] = [first - DAY, last + DAY].map((it) => new Date(it).toISOString());
  const units = ['milliseconds', 'seconds', 'days'] as const;
  return [
    [from.slice(0, WIDTHS.day), to.startsWith('+') ? '~' : `${to.slice(0, WIDTHS.day)}~`],
    ...units.map((unit): [number, number] => [countOf(first, unit), countOf(last, unit)]),
  ];
}

const DIGITS = ZERO.slice(0, WIDTHS.microsecond).replaceAll('0', '?').padEnd(ZERO.length, '0');

/** Whether a stored value is one that `spell` gives. */
export function isSpelt(form: Form, kind: ColumnKind, value: Sql): Sql {
  if (form.as === 'boolean') return sql`${value} in (${join(form.pair.map(literal))})`;
  if (form.as !== 'text') return isCountIn(form, value, kind === 'date');
  const pattern = kind === 'time' ? DAY_OF_TIMES + DIGITS.slice(WIDTHS.day) : DIGITS;
  const matches = (glob: string, width: number) => {
    // SQLite's own functions also take a zone in the place of a fraction's digits.
    const strict = cut(form, glob, width).replace(/(?<=\.\?*)\?/g, '[0-9]');
    return sql`${value} glob ${literal(strict)}`;
  };
  const shapes = form.widths.map((width, at) => {
    const shorter = form.widths[at - 1];
    if (!shorter) return matches(pattern, width);
    const padded = pattern.slice(0, shorter) + ZERO.slice(shorter);
    return sql`${matches(pattern, width)} and not ${matches(padded, width)}`;
  });
  const isValid =
    kind === 'date'
      ? sql`julianday(${value}) = julianday(${value}, 'start of day')`
      : sql`julianday(${value}) is not null`;
  return sql`${or(shapes)} and ${isValid}`;
}

/** For the values of our own forms, which have no quotes. */
export function literal(stored: Stored): Sql {
  return trusted(
    typeof stored === 'number' ? String(stored) : `'${stored.replaceAll('?', '\\?')}'`,
  );
}
