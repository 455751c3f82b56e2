import { type Sql, sql, trusted } from '../../../sql/fragments.js';
import type { Form, NumberForm } from './form.js';

// A number does not say its unit. Its size does, and where that leaves doubt, its column's form.

const MILLISECONDS_IN = { milliseconds: 1, seconds: 1000, days: 86_400_000 };
/** From the first Julian day to 1970. */
const JULIAN_MILLISECONDS = 210_866_760_000_000;
const LAST_JULIAN_DAY = 5_373_484;
/** Later than the year 5000 in seconds, and March 1973 in milliseconds. */
const FIRST_MILLISECONDS = 1e11;
/** The years 1973 to 2096 in seconds, and the first weeks of 1970 in milliseconds. */
export const SURELY_SECONDS = [1e8, 4e9] as const;

function secondsIn(form: Form | undefined): readonly [number, number] {
  return form?.as === 'milliseconds'
    ? SURELY_SECONDS
    : [1 - FIRST_MILLISECONDS, FIRST_MILLISECONDS - 1];
}

export function unitOf(number: number, form?: Form): NumberForm['as'] {
  const mayBeDays = !Number.isInteger(number) || form?.as === 'days';
  if (mayBeDays && number >= 0 && number <= LAST_JULIAN_DAY) return 'days';
  const [least, most] = secondsIn(form);
  return number >= least && number <= most ? 'seconds' : 'milliseconds';
}

/** `unitOf` in SQL. Days come first. */
export function unitTests(number: Sql, form?: Form): Record<'days' | 'seconds', Sql> {
  const isInDays = sql`${number} between 0 and ${trusted(String(LAST_JULIAN_DAY))}`;
  return {
    days: form?.as === 'days' ? isInDays : sql`typeof(${number}) = 'real' and ${isInDays}`,
    seconds: sql`${number} between ${trusted(secondsIn(form).join(' and '))}`,
  };
}

export function instantOf(number: number, form?: Form): string | undefined {
  const unit = unitOf(number, form);
  const since = number * MILLISECONDS_IN[unit] - (unit === 'days' ? JULIAN_MILLISECONDS : 0);
  const date = new Date(Math.round(since));
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

export function countOf(milliseconds: number, unit: NumberForm['as']): number {
  return (milliseconds + (unit === 'days' ? JULIAN_MILLISECONDS : 0)) / MILLISECONDS_IN[unit];
}

/** Whether a number is in the form's unit and has no digit too many. A date is at midnight. */
export function isCountIn(form: NumberForm, number: Sql, isDate: boolean): Sql {
  const { days, seconds } = unitTests(number, form);
  if (form.as === 'days')
    return sql`${days} and ${number} = julianday(${number}${trusted(isDate ? ", 'start of day'" : '')})`;
  const isInUnit = form.as === 'seconds' ? seconds : sql`not ${seconds}`;
  const digits = trusted(String(form.as === 'seconds' ? form.scale : 0));
  const day = trusted(String(MILLISECONDS_IN.days / MILLISECONDS_IN[form.as]));
  const isRound = isDate
    ? sql`typeof(${number}) = 'integer' and ${number} % ${day} = 0`
    : sql`${number} = round(${number}, ${digits})`;
  return sql`${number} < '' and not (${days}) and ${isInUnit} and ${isRound}`;
}
