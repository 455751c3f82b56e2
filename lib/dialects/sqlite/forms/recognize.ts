import { groupBy, unique } from '../../../collections.js';
import type { ColumnKind } from '../../../values/types.js';
import { BOOLEAN_FORMS, DAY_OF_TIMES, endsAt, type Form, type Stored, WIDTHS } from './form.js';
import { SURELY_SECONDS, unitOf } from './numbers.js';

/** Only what SQLite's own functions can read. */
const STAMP =
  /^(?!0000)(\d{4}-\d\d-\d\d)?(?:([ T]?)(\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)( ?(?:Z|[+-]\d\d:\d\d))?)?$/;

/** What one stored value says. The values of a family can share a form. */
interface Sighting {
  readonly family: string;
  readonly stored: Stored;
  readonly text?: { readonly separator: string; readonly zone: string; readonly stamp: string };
}

/**
 * The form that most of these values have, if any has one. `hasMicroseconds` is for an application
 * that is known to write six digits, or none for a whole second.
 */
export function recognize(
  kind: ColumnKind,
  values: readonly Stored[],
  hasMicroseconds = false,
): Form | undefined {
  const sightings = values.flatMap((stored) => sight(kind, stored) ?? []);
  const [most] = [...groupBy(sightings, ({ family }) => family).values()].sort(
    (left, right) => right.length - left.length,
  );
  if (!most) return undefined;
  const [{ family, stored, text }] = most as [Sighting];
  if (kind === 'boolean') return booleanFormOf(stored);
  if (text) return textForm(text, most, hasMicroseconds && kind !== 'date');
  const isWhole = family === 'seconds' && most.every((it) => Number.isInteger(it.stored));
  return { as: unitOf(stored as number), scale: isWhole ? 0 : 3 };
}

function booleanFormOf(stored: Stored) {
  return BOOLEAN_FORMS.find(({ pair }) => pair.includes(stored));
}

function sight(kind: ColumnKind, stored: Stored): Sighting | undefined {
  if (kind === 'boolean') {
    const form = booleanFormOf(stored);
    return form && { family: form.pair.join(), stored };
  }
  if (typeof stored === 'number') {
    const family = unitOf(stored);
    // Others may be the milliseconds of the years around 1970.
    const isClear =
      family !== 'seconds' || (stored >= SURELY_SECONDS[0] && stored <= SURELY_SECONDS[1]);
    return isClear && kind !== 'time' ? { family, stored } : undefined;
  }
  const [, day, separator = ' ', clock, zone = ''] = STAMP.exec(stored) ?? [];
  const isOfKind = kind === 'time' ? clock && !zone && (day ?? DAY_OF_TIMES) === DAY_OF_TIMES : day;
  if (!isOfKind || Boolean(day) !== Boolean(separator)) return undefined;
  const stamp = clock ? `${day ?? DAY_OF_TIMES} ${clock}` : day!;
  return { family: `${separator}/${zone}`, stored, text: { separator, zone, stamp } };
}

function textForm(
  { separator, zone }: NonNullable<Sighting['text']>,
  sightings: readonly Sighting[],
  hasMicroseconds: boolean,
): Form {
  const stamps = sightings.map(({ text }) => text!.stamp);
  const { second, millisecond, microsecond } = WIDTHS;
  const implied = hasMicroseconds && separator !== 'T' && !zone ? [second, microsecond] : [];
  const seen = unique([...stamps.map(({ length }) => length), ...implied]).sort((a, b) => a - b);
  const usualWidth = seen.at(-1)!;
  const form = { as: 'text', separator, zone, usualWidth } as const;
  // A Z sorts after the digits of a longer fraction, so only stamps of one width are in order.
  if (zone === 'Z') return { ...form, widths: [Math.max(usualWidth, second)] };
  const isPadded = (width: number) => stamps.some((it) => it.length > width && endsAt(it, width));
  const wider = [second, millisecond, microsecond].filter((width) => width > usualWidth);
  return { ...form, widths: [...seen.filter((width) => !isPadded(width)), ...wider] };
}
